// From samples to rows, and from rows to tables.
import { cpus, release } from 'node:os';
import { quantile } from './tools.js';

export function machine() {
  return `${cpus().length} x ${cpus()[0]?.model}, Linux ${release().split('-')[0]}, Node ${process.versions.node}`;
}

function figureOf({ name, missing, samples }, measure) {
  if (missing) return { name, missing };
  const values = samples.map((sample) => sample[measure]);
  const [low, median, high] = [0.25, 0.5, 0.75].map((q) => quantile(values, q));
  return { name, median, spread: (high - low) / Math.abs(median || 1) };
}

/** One row for each measure. A ratio is our cost as a multiple of the other's, so lower is better. */
export function summarize(section, work, contenders) {
  const { name, family = name, units, targets = {}, limits = {}, references = [] } = work;
  return Object.entries(units).flatMap(([measure, unit], index) => {
    const title = ['time', 'rate'].includes(measure) ? name : `${name}: ${measure}`;
    const figures = contenders.map((contender) => figureOf(contender, measure));
    const row = { section, family, work: name, title, unit, first: index === 0 };
    if (work.rivals === false) {
      return figures.map((ours) => {
        const limit = limits[measure]?.[ours.name] ?? limits[measure]?.all;
        return { ...row, title: `${title}, ${ours.name}`, ours, limit, others: [] };
      });
    }
    const [ours, ...others] = figures;
    for (const other of others.filter(({ median }) => median > 0 && ours.median > 0)) {
      other.ratio = /\bper /.test(unit) ? other.median / ours.median : ours.median / other.median;
      if (index === 0) other.target = targets[other.name];
    }
    const isPeer = (each) =>
      each.ratio && !/^(C$|our )/.test(each.name) && !references.includes(each.name);
    const [peer] = others.filter(isPeer).sort((a, b) => b.ratio - a.ratio);
    if (peer && index === 0) peer.target ??= 1;
    return {
      ...row,
      ours,
      peer,
      limit: limits[measure]?.all,
      others: others.filter((each) => each !== peer),
    };
  });
}

const rounded = (value) =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 4 });

const ratioText = (ratio) => (ratio < 0.1 ? ratio.toPrecision(1) : ratio.toFixed(2));

function cellsOf({ title, unit, ours, peer, limit, others }) {
  const figure = ({ missing, median }) =>
    missing ? `missing: ${missing}` : `${rounded(median)} ${unit}`;
  const verdict = (value, most) => (Number(value) <= most ? `${most} met` : `**${most} missed**`);
  const aside = ({ name, ratio, target, ...other }) => {
    const judged = target ? `, target ${verdict(ratioText(ratio), target)}` : '';
    return `${name} ${figure(other)}${ratio ? ` (${ratioText(ratio)}${judged})` : ''}`;
  };
  const ratio = peer ? ratioText(peer.ratio) : '';
  return [
    title,
    figure(ours) +
      (ours.spread >= 0.01 && !unit.includes('added') ? ` ± ${Math.round(ours.spread * 50)}%` : ''),
    peer ? `${peer.name} ${figure(peer)}` : '',
    Number(ratio) > 1 ? `**${ratio}**` : ratio,
    limit ? verdict(ours.median, limit) : peer?.target ? verdict(ratio, peer.target) : '',
    others.map(aside).join('; '),
  ];
}

function table(rows) {
  const all = [
    ['Work', 'core-unix', 'Best peer', 'Ratio', 'Target', 'Others'],
    ...rows.map(cellsOf),
  ];
  const [head, ...lines] = all.map((line) =>
    line.filter((_, i) => all.slice(1).some((each) => each[i])),
  );
  const widths = head.map((_, i) => Math.max(...[head, ...lines].map((line) => line[i].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...lines]
    .map((line) => `| ${line.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}

export function groupBy(rows, key) {
  const groups = new Map();
  for (const row of rows) groups.set(row[key], [...(groups.get(row[key]) ?? []), row]);
  return [...groups];
}

export const markdown = ({ machine, rows }) =>
  [
    `Measured on ${machine}.`,
    ...groupBy(rows, 'section').map(([section, some]) => `### ${section}\n\n${table(some)}`),
  ].join('\n\n');
