// Sums up gcov's JSON, one document to a line, for the files of native/.
import { text } from 'node:stream/consumers';

const files = new Map();
for (const document of (await text(process.stdin)).trim().split('\n')) {
  for (const { file, lines } of JSON.parse(document).files) {
    const [name] = /native\/.*/.exec(file) ?? [];
    if (name === undefined) continue;
    const ran = files.get(name) ?? files.set(name, new Map()).get(name);
    for (const { line_number: line, count } of lines) ran.set(line, ran.get(line) || count > 0);
  }
}

let [total, missed] = [0, 0];
for (const [name, ran] of [...files].sort()) {
  const never = [...ran].flatMap(([line, did]) => (did ? [] : line));
  if (never.length > 0) console.log(`${name}: ${never.sort((a, b) => a - b).join(' ')}`);
  total += ran.size;
  missed += never.length;
}
console.log(
  `native lines run: ${total - missed} of ${total}, ${(100 - (100 * missed) / total).toFixed(1)}%`,
);
