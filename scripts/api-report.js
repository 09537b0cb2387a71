// Writes every public name and its type to api-report.txt. With --check, fails if that would change it.
// Either way it fails if an export has no doc comment.
import { readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const REPORT = 'api-report.txt';
/** Each entry point with names of its own, by the prefix that they get in the report. */
const ENTRIES = { '': 'dist/types/index.d.ts', 'http:': 'dist/types/kit/http/index.d.ts' };
const program = ts.createProgram(Object.values(ENTRIES), {
  strict: true,
  types: ['node'],
  module: ts.ModuleKind.NodeNext,
});
const checker = program.getTypeChecker();
const { SymbolFlags: Is, TypeFormatFlags: Format } = ts;
const [lines, undocumented] = [[], []];

const text = (type, more = 0) =>
  checker.typeToString(
    type,
    undefined,
    Format.NoTruncation | Format.UseSingleQuotesForStringLiteralType | more,
  );
const isOurs = ({ name, declarations = [] }) =>
  name !== 'prototype' &&
  !name.startsWith('#') &&
  declarations.every(
    (each) =>
      each.getSourceFile().fileName.includes('dist/types/') &&
      !(ts.getCombinedModifierFlags(each) & ts.ModifierFlags.Private),
  );

function members(prefix, type, needDocs) {
  for (const member of checker.getPropertiesOfType(type).filter(isOurs)) {
    const name = prefix + member.name.replace(/^__@(\w+)@\d+$/, '[$1]');
    const signatures = checker.getTypeOfSymbol(member).getCallSignatures();
    const isDocumented = [member, ...signatures].some(
      (each) => each.getDocumentationComment(checker).length > 0,
    );
    if (needDocs && !isDocumented) undocumented.push(name);
    lines.push(
      `${name}${member.flags & Is.Optional ? '?' : ''}: ${text(checker.getTypeOfSymbol(member))}`,
    );
  }
}

function visit(prefix, module) {
  for (const exported of checker.getExportsOfModule(module)) {
    const symbol = exported.flags & Is.Alias ? checker.getAliasedSymbol(exported) : exported;
    const name = prefix + exported.name;
    if (symbol.flags & Is.ValueModule) {
      visit(`${name}.`, symbol);
      continue;
    }
    if (symbol.getDocumentationComment(checker).length === 0) undocumented.push(name);
    const declared = checker.getDeclaredTypeOfSymbol(symbol);
    if (symbol.flags & Is.TypeAlias) lines.push(`${name} = ${text(declared, Format.InTypeAlias)}`);
    if (symbol.flags & (Is.Interface | Is.Class))
      members(`${name}#`, declared, symbol.flags & Is.Class);
    if (!(symbol.flags & Is.Value)) continue;
    const type = checker.getTypeOfSymbol(symbol);
    const isGroup =
      symbol.flags & Is.Class || (symbol.flags & Is.Variable && /^[A-Z]/.test(exported.name));
    if (isGroup) members(`${name}.`, type, true);
    else lines.push(`${name}: ${text(type)}`);
  }
}

for (const [prefix, entry] of Object.entries(ENTRIES))
  visit(prefix, checker.getSymbolAtLocation(program.getSourceFile(entry)));
if (undocumented.length > 0) throw new Error(`no doc comment: ${undocumented.join(', ')}`);

const report = `${lines.sort().join('\n')}\n`;
if (!process.argv.includes('--check')) writeFileSync(REPORT, report);
const kept = readFileSync(REPORT, 'utf8');
if (kept !== report) {
  const before = kept.trim().split('\n');
  for (const line of before) if (!lines.includes(line)) console.error(`- ${line}`);
  for (const line of lines) if (!before.includes(line)) console.error(`+ ${line}`);
  console.error(
    'The public API has changed. If that is meant, run `npm run api` and commit the report.',
  );
  process.exitCode = 1;
}
