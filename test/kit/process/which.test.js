import { Process, Unix } from 'core-unix';
import { failsWith, tempDir, tempFile, test } from '../../helpers/index.js';

test('which finds what a spawn would start', (t) => {
  t.is(
    Process.which('sh').value,
    Unix.wordexp('$(command -v sh)', { allowCommands: true }).value[0],
  );
  failsWith(t, Process.which('sh', { searchPath: [tempDir(t)] }), 'ENOENT', /'sh'/);
  failsWith(t, Process.which(tempFile(t)), 'EACCES');
});
