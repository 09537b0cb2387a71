import { cpus, release } from 'node:os';
import { quantile } from './tools.js';

export function machine() {
  return `${cpus().length} x ${cpus()[0]?.model}, Linux ${release().split('-')[0]}, Node ${process.versions.node}`;
}

/** One row for each measure and contender. The spread is the interquartile range over the median. */
export function summarize(
  { name: work, units, targets = {}, limits = {}, ratios = true },
  contenders,
) {
  return Object.entries(units).flatMap(([measure, unit], index) => {
    const at = ({ samples }, q) =>
      quantile(
        samples.map((sample) => sample[measure]),
        q,
      );
    const ours = at(contenders[0], 0.5);
    return contenders.map((contender, place) => {
      const row = { work, measure, unit, contender: contender.name };
      if (contender.missing) return { ...row, missing: contender.missing };
      const median = at(contender, 0.5);
      const spread = (at(contender, 0.75) - at(contender, 0.25)) / Math.abs(median || 1);
      const ratio =
        ratios && place > 0 && median > 0 && !unit.includes('added') ? ours / median : undefined;
      const most = limits[measure];
      if (most) return { ...row, median, spread, target: `< ${most} ${unit}`, met: median < most };
      const limit = index === 0 ? targets[contender.name] : undefined;
      if (limit === undefined) return { ...row, median, spread, ratio };
      const higher = /\bper /.test(unit);
      const met = higher ? ratio >= limit : ratio <= limit;
      return { ...row, median, spread, ratio, target: `${higher ? '≥' : '≤'} ${limit}`, met };
    });
  });
}

const rounded = (value) =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 4 });

export function table(rows) {
  const titleOf = (row) =>
    row && row.work + (['time', 'rate'].includes(row.measure) ? '' : `: ${row.measure}`);
  const lines = rows.map((row, index) => [
    titleOf(row) === titleOf(rows[index - 1]) ? '' : titleOf(row),
    row.contender,
    row.missing ? `missing: ${row.missing}` : `${rounded(row.median)} ${row.unit}`,
    row.missing ? '' : `${Math.round(row.spread * 100)}%`,
    row.ratio?.toFixed(2) ?? '',
    row.target ? `${row.target} ${row.met ? 'met' : 'missed'}` : '',
  ]);
  const head = ['Work', 'Contender', 'Median', 'Spread', 'First ÷ this', 'Target'];
  const widths = head.map((_, i) => Math.max(...[head, ...lines].map((line) => line[i].length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...lines]
    .map((line) => `| ${line.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n');
}
