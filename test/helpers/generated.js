// Seeded inputs, and Python's answers for them. CORE_UNIX_SEED picks others.
import fc from 'fast-check';
import { output } from './children.js';
import { rounds } from './harness.js';

export const generate = (arbitrary, count) =>
  fc.sample(arbitrary, { seed: Number(process.env.CORE_UNIX_SEED ?? 1), numRuns: rounds(count) });

/** Up to `most` of `pieces`, each a string or an arbitrary one, joined. */
export function joined(pieces, most, least = 0) {
  const each = pieces.map((piece) => (typeof piece === 'string' ? fc.constant(piece) : piece));
  const lengths = { minLength: least, maxLength: most, size: 'max' };
  return fc.array(fc.oneof(...each), lengths).map((parts) => parts.join(''));
}

/** Calls the `answer(*case)` that `source` defines for each case. A ValueError gives null. */
export function askPython(source, cases) {
  const program = `import json, sys\n${source}
def attempt(case):
  try: return answer(*case)
  except ValueError: return None
print(json.dumps([attempt(case) for case in json.load(sys.stdin.buffer)]))`;
  const options = { input: JSON.stringify(cases), maxBuffer: Infinity };
  return JSON.parse(output('python3', ['-c', program], options));
}

/** Asserts that `ours(case)` is the witness's answer each time, and shows the first few that are not. */
export function agrees(t, cases, answers, ours) {
  t.is(answers.length, cases.length);
  const all = cases.map((each, at) => ({ case: each, ours: ours(each), witness: answers[at] }));
  const wrong = all.filter((each) => JSON.stringify(each.ours) !== JSON.stringify(each.witness));
  t.deepEqual(
    wrong.slice(0, 8).map((each) => JSON.stringify(each)),
    [],
  );
}
