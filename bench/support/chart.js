// The ratios as an SVG: a line for each kind of work, and a dot for each of its sizes.
import { groupBy } from './report.js';

const [LABEL, PLOT, GAP, LINE, TOP] = [290, 230, 25, 16, 84];
const [LEAST, MOST] = [1 / 64, 4];
const TICKS = [0.02, 0.05, 0.1, 0.25, 0.5, 1, 2, 4];
const [WIN, LOSS] = ['#1a7f64', '#c9510c'];

const escaped = (words) => words.replace(/[&<>]/g, (each) => `&#${each.charCodeAt(0)};`);
const text = (x, y, words, more = '') => `<text x="${x}" y="${y}"${more}>${escaped(words)}</text>`;

function xOf(ratio) {
  const within = Math.min(Math.max(ratio, LEAST), MOST);
  return Math.round(LABEL + (PLOT * Math.log(within / LEAST)) / Math.log(MOST / LEAST));
}

const dot = (x, y, radius, colour) =>
  `<circle cx="${x}" cy="${y}" r="${radius}" fill="${colour}" fill-opacity=".75"/>`;

function lineOf([family, rows], y) {
  const xs = [1, ...rows.map(({ peer }) => peer.ratio)].map(xOf);
  return [
    text(LABEL - 8, y + 4, family, ' text-anchor="end"'),
    `<path d="M${Math.min(...xs)} ${y}H${Math.max(...xs)}" stroke="#afb8c1"/>`,
    ...rows.map(({ peer: { ratio } }, size) =>
      dot(xOf(ratio), y, rows.length === 1 ? 4 : 2.5 + 1.5 * size, ratio < 1.005 ? WIN : LOSS),
    ),
  ];
}

const heightOf = (sections) =>
  sections.reduce((sum, [, families]) => sum + families.length + 1.5, 0);

function columnOf(sections, left) {
  const bottom = TOP + LINE * heightOf(sections);
  const parts = TICKS.flatMap((tick) => [
    `<path d="M${xOf(tick)} ${TOP}V${bottom}" stroke="${tick === 1 ? '#24292f' : '#e6eaee'}"/>`,
    text(xOf(tick), TOP - 6, `${tick}`, ' text-anchor="middle" fill="#57606a"'),
  ]);
  let y = TOP;
  for (const [section, families] of sections) {
    parts.push(text(LABEL - 8, (y += LINE) + 4, section, ' text-anchor="end" font-weight="bold"'));
    for (const family of families) parts.push(...lineOf(family, (y += LINE)));
    y += LINE / 2;
  }
  return [`<g transform="translate(${left})">`, ...parts, '</g>'];
}

export function chart({ rows }) {
  const compared = rows.filter(({ peer, first }) => peer && first);
  const sections = groupBy(compared, 'section').map(([name, some]) => [
    name,
    groupBy(some, 'family'),
  ]);
  const splits = sections.map((_, at) => [sections.slice(0, at), sections.slice(at)]);
  const tallest = (columns) => Math.max(...columns.map(heightOf));
  const [columns] = splits.sort((a, b) => tallest(a) - tallest(b));
  const [width, height] = [2 * (LABEL + PLOT + GAP), TOP + LINE * tallest(columns) + 12];
  return `${[
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11" fill="#24292f">`,
    `<rect width="100%" height="100%" fill="#fff"/>`,
    text(
      16,
      26,
      "core-unix's time as a multiple of the best peer's",
      ' font-size="16" font-weight="bold"',
    ),
    text(
      16,
      46,
      'Left of 1 is faster, and orange is slower. A larger dot is a larger size. The scale is logarithmic.',
      ' fill="#57606a" font-size="12"',
    ),
    ...columns.flatMap((each, index) => columnOf(each, index * (LABEL + PLOT + GAP))),
    '</svg>',
  ].join('\n')}\n`;
}
