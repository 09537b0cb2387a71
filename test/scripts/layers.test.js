import { ESLint } from 'eslint';
import { violation } from '../../scripts/layers.js';
import { test } from '../helpers/index.js';

test('a folder may use only itself and those before it', (t) => {
  t.is(violation('unix/fs/open.ts', 'unix/io/internal/counter.ts'), undefined);
  t.regex(violation('unix/io/fcntl.ts', 'unix/fs/open.ts'), /unix\/io comes before unix\/fs/);
  t.regex(violation('sys/addon/binding.h', 'sys/async/job.h'), /sys\/addon comes before/);
  t.regex(violation('kit/files/with-lock.ts', 'sys/addon/binding.ts'), /never calls the addon/);
  t.regex(violation('unix/new/call.ts', 'base/span.ts'), /in no folder/);
});

test("the lint refuses an import from a later folder, and Node's private fields", async (t) => {
  const lint = new ESLint({
    ruleFilter: ({ ruleId }) => ['local/layers', 'no-restricted-syntax'].includes(ruleId),
    overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
  });
  const source = "import { open } from '../fs/open.js';\nopen._handle;";
  const [{ messages }] = await lint.lintText(source, { filePath: 'lib/unix/io/fcntl.ts' });
  t.deepEqual(
    messages.map(({ ruleId }) => ruleId),
    ['local/layers', 'no-restricted-syntax'],
  );
});
