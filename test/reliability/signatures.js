// Every callable export and its parameters, read from the built type declarations.
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const declarationsOf = (folder) =>
  fileURLToPath(new URL(`../../dist/types/${folder}/index.d.ts`, import.meta.url));
const [ROOT, HTTP] = ['.', 'kit/http'].map(declarationsOf);

/** Types that the sweep has real values of. */
// prettier-ignore
const KNOWN = new Set([
  'AbortSignal', 'ArrayBufferView', 'Buffer', 'Cgroup', 'Child', 'Cidr', 'Date', 'DirHandle', 'Duplex',
  'ElementType', 'Epoll', 'Err', 'FileDescr', 'FileHandle', 'IncomingMessage', 'JournalLogger', 'Logger',
  'Mapping', 'Ok', 'Percent', 'Readable', 'Server', 'ServerResponse', 'SignalWatch', 'Socket', 'Span',
  'Uint8Array', 'UnixError', 'URL', 'Writable',
]);

/** Types with methods, but no class to find them by. */
const INTERFACES = [
  'Ok',
  'Err',
  'Daemon.Logger',
  'Daemon.JournalLogger',
  'Linux.Signals.SignalWatch',
];

export function signatures() {
  const program = ts.createProgram([ROOT, HTTP], {
    strict: true,
    types: ['node'],
    module: ts.ModuleKind.NodeNext,
  });
  const checker = program.getTypeChecker();

  function shapeOf(given, depth = 0) {
    const type = given.isTypeParameter()
      ? (checker.getBaseConstraintOfType(given) ?? given)
      : given;
    const inner = (each) => shapeOf(each, depth + 1);
    if (type.isUnion()) return { oneOf: type.types.map((each) => shapeOf(each, depth)) };
    if (type.isStringLiteral() || type.isNumberLiteral()) return { is: type.value };
    const text = checker.typeToString(type);
    if (['true', 'false'].includes(text)) return { is: text === 'true' };
    if (['undefined', 'string', 'number', 'bigint'].includes(text)) return { kind: text };
    if (KNOWN.has(type.symbol?.name)) return { kind: type.symbol.name };
    if (checker.isTupleType(type)) return { tuple: checker.getTypeArguments(type).map(inner) };
    if (checker.isArrayType(type)) return { listOf: inner(checker.getTypeArguments(type)[0]) };
    if (type.getCallSignatures().length > 0) return { kind: 'function' };
    if (type.getProperty('on')) return { kind: 'Socket' };
    const fields = checker.getPropertiesOfType(type);
    if (depth > 4 || fields.length === 0) return { kind: 'unknown' };
    return {
      fields: Object.fromEntries(
        fields.map((field) => [field.name, inner(checker.getTypeOfSymbol(field))]),
      ),
    };
  }

  const found = new Map();
  const isOurs = ({ declarations }) =>
    declarations?.[0].getSourceFile().fileName.includes('/dist/types/') ?? true;

  function visit(name, type) {
    const signature = type
      .getCallSignatures()
      .toSorted((a, b) => a.parameters.length - b.parameters.length)
      .at(-1);
    if (signature)
      found.set(
        name,
        signature.parameters.map((each) => shapeOf(checker.getTypeOfSymbol(each))),
      );
    if (
      signature ||
      !(type.flags & ts.TypeFlags.Object) ||
      (KNOWN.has(type.symbol?.name) && !type.getProperty('prototype'))
    )
      return;
    for (const member of checker.getPropertiesOfType(type).filter(isOurs)) {
      if (member.name === 'prototype') visitMethods(checker.getTypeOfSymbol(member));
      else visit(name ? `${name}.${member.name}` : member.name, checker.getTypeOfSymbol(member));
    }
  }

  function visitMethods(type) {
    if (!KNOWN.has(type.symbol.name)) return;
    for (const member of checker.getPropertiesOfType(type).filter(isOurs)) {
      const memberType = checker.getTypeOfSymbol(member);
      if (!member.name.startsWith('__@') && memberType.getCallSignatures().length > 0)
        visit(`${type.symbol.name}#${member.name}`, memberType);
    }
  }

  const [root, http] = [ROOT, HTTP].map((entry) =>
    checker.getSymbolAtLocation(program.getSourceFile(entry)),
  );
  visit('', checker.getTypeOfSymbol(root));
  visit('Http', checker.getTypeOfSymbol(http));
  const exported = (symbol, name) =>
    checker.getAliasedSymbol(checker.getExportsOfModule(symbol).find((each) => each.name === name));
  for (const path of INTERFACES)
    visitMethods(checker.getDeclaredTypeOfSymbol(path.split('.').reduce(exported, root)));
  return Object.fromEntries(found);
}
