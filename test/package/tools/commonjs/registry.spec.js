/* global afterEach, expect, jest, test */
afterEach(() => void jest.resetModules());

test('a copy from before resetModules works beside a new one', async () => {
  const first = require('core-unix');
  const [reader, writer] = first.Unix.pipe().unwrap();
  const reading = first.Unix.readAsync(reader, Buffer.alloc(8));
  const running = first.Process.run('sh', ['-c', 'exit 0']);
  jest.resetModules();
  const second = require('core-unix');
  expect(second.Span).not.toBe(first.Span);
  (await second.Process.run('true')).unwrap();
  (await second.Unix.writeAsync(writer.fd, 'hello')).unwrap();
  expect([(await reading).value, (await running).ok]).toEqual([5, true]);
  for (const fd of [reader, writer]) fd.close();
});

test('the package can be mocked automatically', () => {
  const { Unix } = jest.createMockFromModule('core-unix');
  expect(jest.isMockFunction(Unix.stat)).toBe(true);
});
