import { chmodSync, chownSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Files } from 'core-unix';
import { inChild, injecting, needs, output, tempFile } from '../../../helpers/index.js';

const aclOf = (path) => output('getfacl', ['-cnpE', path]).trim().replaceAll('\n', ',');
const dump = (path) => output('getfattr', ['--absolute-names', '-d', '-m', '-', '-e', 'hex', path]);

needs('setfacl', 'setfattr')('the ACL and extended attributes are kept', async (t) => {
  const path = tempFile(t);
  output('setfattr', ['-n', 'user.binary', '-v', '0x00ff00', path]);
  output('setfattr', ['-n', 'user.empty', path]);
  output('setfacl', ['--set', 'u::r,u:1:rw,u:2:-,g::-,o::r', path]);
  const before = [dump(path), statSync(path).mode];
  for (const save of [Files.writeAtomically, Files.writeAtomicallyAsync]) {
    (await save(path, 'new')).unwrap();
    t.deepEqual([dump(path), statSync(path).mode], before);
  }
  Files.writeAtomically(path, 'new', { perm: 0o640 }).unwrap();
  t.is(aclOf(path), 'user::rw-,user:1:rw-,user:2:---,group::---,mask::r--,other::---');
});

needs('setfacl')(
  "the directory's default ACL goes to a new file, but not to a replaced one",
  (t) => {
    const path = tempFile(t);
    chmodSync(path, 0o640);
    output('setfacl', ['-d', '-m', 'u:1:rw', dirname(path)]);
    for (const each of [path, `${path}.new`]) Files.writeAtomically(each, 'new').unwrap();
    t.is(aclOf(path), 'user::rw-,group::r--,other::---');
    t.regex(aclOf(`${path}.new`), /user:1:rw-/);
  },
);

needs('root', 'setfacl')('a group that cannot be kept passes no rights to another', async (t) => {
  const cases = [
    ['u::rw,g::rw,o::r', 'user::rw-,group::r--,other::r--'],
    ['u::rw,g::-,o::r', 'user::rw-,group::---,other::---'],
    ['u::rw,u:1:rw,g::rw,o::-', 'user::rw-,user:1:rw-,group::---,mask::rw-,other::---'],
    ['u::rw,g::r,g:9:-,o::r', 'user::rw-,group::---,group:9:---,mask::r--,other::r--'],
  ];
  const paths = cases.map(([acl]) => {
    const path = tempFile(t);
    chmodSync(dirname(path), 0o777);
    chownSync(path, 5, 6);
    chmodSync(path, 0o6000);
    output('setfacl', ['--set', acl, path]);
    return path;
  });
  const body = ({ Files }, files) => {
    process.setgroups([]);
    process.setegid(8);
    process.seteuid(7);
    for (const file of files) Files.writeAtomically(file, 'new').unwrap();
    process.seteuid(0);
  };
  await inChild(body, { input: paths });
  t.deepEqual(
    paths.map(aclOf),
    cases.map(([, acl]) => acl),
  );
  t.true(paths.every((path) => statSync(path).gid === 8 && (statSync(path).mode & 0o6000) === 0));
});

needs('root', 'setfattr')("the old program's capabilities do not go to the new one", (t) => {
  const path = tempFile(t);
  const bindService = `0x0100000200040000${'00'.repeat(12)}`;
  output('setfattr', ['-n', 'security.capability', '-v', bindService, path]);
  output('setfattr', ['-n', 'trusted.note', '-v', 'kept', path]);
  Files.writeAtomically(path, 'new').unwrap();
  t.deepEqual(dump(path).match(/^(trusted.note|security.capability)/gm), ['trusted.note']);
});

needs(
  'strace',
  'setfacl',
  'setfattr',
)('an ACL that cannot be set is an error, where a forbidden attribute is not', async (t) => {
  const [plain, guarded] = [tempFile(t, 'old'), tempFile(t, 'old')];
  output('setfattr', ['-n', 'user.note', plain]);
  output('setfacl', ['-m', 'u:1:-', guarded]);
  const body = ({ Files }, files) =>
    files.map((file) => Files.writeAtomically(file, 'new').error?.message);
  const wrapper = injecting('fsetxattr:error=EPERM');
  const [first, second] = await inChild(body, { input: [plain, guarded], wrapper });
  t.is(first, undefined);
  t.regex(second, /^EPERM.*ACL/);
  t.is(readFileSync(guarded, 'utf8'), 'old');
});

needs('root', 'setfacl')('the ACL is kept in a chroot with no /proc', async (t) => {
  const path = tempFile(t);
  output('setfacl', ['-m', 'u:1:rw', path]);
  const before = aclOf(path);
  const body = ({ Files, Unix }, folder) => {
    Unix.chroot(folder).unwrap();
    Files.writeAtomically('/file', 'new').unwrap();
  };
  await inChild(body, { input: dirname(path) });
  t.deepEqual([aclOf(path), readFileSync(path, 'utf8')], [before, 'new']);
});

needs(
  'strace',
  'setfacl',
  'setfattr',
)('an ACL that cannot be read is an error, where a forbidden attribute is not', async (t) => {
  const [plain, guarded] = [tempFile(t, 'old'), tempFile(t, 'old')];
  output('setfattr', ['-n', 'user.note', plain]);
  output('setfacl', ['-m', 'u:1:-', guarded]);
  const body = ({ Files }, files) =>
    files.map((file) => Files.writeAtomically(file, 'new').error?.code);
  const wrapper = injecting('getxattr:error=EPERM');
  t.deepEqual(await inChild(body, { input: [plain, guarded], wrapper }), [undefined, 'EPERM']);
  t.deepEqual(
    [plain, guarded].map((path) => readFileSync(path, 'utf8')),
    ['new', 'old'],
  );
});

needs('root')(
  "with no /proc, a file that cannot be read keeps only its owner's rights",
  async (t) => {
    const path = tempFile(t, 'old');
    for (const each of [path, dirname(path)]) chownSync(each, 7, 7);
    chmodSync(path, 0o266);
    const body = ({ Files, Unix }, folder) => {
      Unix.chroot(folder).unwrap();
      process.setgid(7);
      process.setuid(7);
      Files.writeAtomically('/file', 'new').unwrap();
    };
    await inChild(body, { input: dirname(path) });
    t.deepEqual([statSync(path).mode & 0o777, readFileSync(path, 'utf8')], [0o200, 'new']);
  },
);
