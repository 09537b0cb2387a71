import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { undocumented } from '../../scripts/hover-text.js';
import { tempDir, test } from '../helpers/index.js';

const DECLARATIONS = `
interface Box<T> {
  /** Text. */
  map<U>(f: (value: T) => U): Box<U>;
  inGeneric: T;
}
interface Commented {
  /** Text. */
  kept: number;
}
interface Unreachable { never: number }
export type Step =
  /** An editor does not show this. */
  | { inUnion: 1 }
  | Commented;
export declare class Thing {
  private secret;
  static inStatic: number;
  inClass(): void;
}
export declare function run<O extends { inConstraint: 1 }>(
  options: O & Partial<Commented> & { inParameter?: readonly [{ inTuple: 1 }] },
  listener: (event: { inCallback: 1 }) => void,
): Promise<Box<{ inResult: 1 }>>;
export type Either<T> = T extends string ? { inConditional: 1 } : never;
export type Counts = Record<'inRecord', number>;
export type Table = Record<string, { inIndex: 1 }>;
export declare namespace Inner { const value: { inNamespace: 1 } }
export {};
`;

test('the check finds each reachable property with no doc comment, and no other', (t) => {
  const directory = tempDir(t);
  const entry = join(directory, 'index.d.ts');
  writeFileSync(entry, DECLARATIONS);
  const found = undocumented([entry], directory, { types: [], lib: ['lib.es5.d.ts'] });
  t.deepEqual(
    found.map((line) => /(\w+) \(/.exec(line)[1]).sort(),
    DECLARATIONS.match(/\bin[A-Z]\w+/g).sort(),
  );
  t.true(found.includes('Step.inUnion (index.d.ts:14)'));
});
