// Fails if a property that a user can reach from an entry point has no text for an editor to show.
// It reads the built declarations, so a comment that a mapped type drops counts as missing.
import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import ts from 'typescript';

const { ModifierFlags, ObjectFlags, SymbolFlags, TypeFlags } = ts;

const isReference = (type) => (type.objectFlags & ObjectFlags.Reference) !== 0;

/** Each property below `directory` that `entries` lead to and that has no doc comment. */
export function undocumented(entries, directory, compilerOptions = { types: ['node'] }) {
  const program = ts.createProgram(entries, {
    strict: true,
    module: ts.ModuleKind.NodeNext,
    ...compilerOptions,
  });
  const checker = program.getTypeChecker();
  const seen = new Set();
  const missing = new Set();

  const isOurs = (node) =>
    resolve(node.getSourceFile().fileName).startsWith(`${resolve(directory)}/`);
  const isHidden = (node) =>
    ts.getCombinedModifierFlags(node) & ModifierFlags.NonPublicAccessibilityModifier ||
    (node.name && ts.isPrivateIdentifier(node.name));
  const isShown = (node) => isOurs(node) && !isHidden(node);
  const hasText = (each) => each.getDocumentationComment(checker).length > 0;

  function placeOf(node) {
    const file = node.getSourceFile();
    const { line } = file.getLineAndCharacterOfPosition(node.getStart());
    return `${relative(directory, file.fileName)}:${line + 1}`;
  }

  function visitProperty(property, path) {
    // A key of a Record has no declaration, and so can have no comment.
    const { declarations = [], flags, name } = property;
    if (flags & SymbolFlags.Prototype) return;
    if (!declarations.every(isShown)) return;
    const type = checker.getTypeOfSymbol(property);
    if (![property, ...type.getCallSignatures()].some(hasText)) {
      const place = declarations.length > 0 ? placeOf(declarations[0]) : 'a key of a mapped type';
      missing.add(`${path}.${name} (${place})`);
    }
    visitType(type, `${path}.${name}`);
  }

  function visitSignature(signature, path) {
    if (!signature.declaration || !isShown(signature.declaration)) return;
    for (const parameter of signature.parameters)
      visitType(checker.getTypeOfSymbol(parameter), `${path}(${parameter.name})`);
    visitType(signature.getReturnType(), `${path}()`);
  }

  /** The types that `type` is made of, other than by properties and signatures. */
  function partsOf(type) {
    if (type.isUnionOrIntersection()) return type.types;
    if (type.isTypeParameter()) return [type.getConstraint(), type.getDefault()];
    if (type.flags & TypeFlags.IndexedAccess) return [type.objectType];
    if (type.flags & TypeFlags.Conditional)
      return [type.root.node.trueType, type.root.node.falseType].map(checker.getTypeFromTypeNode);
    const held = checker.getIndexInfosOfType(type).map((index) => index.type);
    return isReference(type) ? [...checker.getTypeArguments(type), ...held] : held;
  }

  function visitType(type, path) {
    if (type === undefined || seen.has(type)) return;
    seen.add(type);
    for (const part of partsOf(type)) visitType(part, path);
    if (!(type.flags & TypeFlags.Object) || checker.isTupleType(type)) return;
    for (const argument of type.aliasTypeArguments ?? []) visitType(argument, path);
    // A generic class or interface is read as it was declared: `map` would instantiate it for ever.
    if (isReference(type) && type.target !== type) return visitType(type.target, path);
    for (const property of type.getProperties()) visitProperty(property, path);
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()])
      visitSignature(signature, path);
  }

  function visitModule(module, prefix) {
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol =
        exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const path = prefix + exported.name;
      if (symbol.flags & SymbolFlags.ValueModule) visitModule(symbol, `${path}.`);
      else if (symbol.flags & SymbolFlags.Value) visitType(checker.getTypeOfSymbol(symbol), path);
      if (symbol.flags & SymbolFlags.Type) visitType(checker.getDeclaredTypeOfSymbol(symbol), path);
    }
  }

  for (const entry of entries)
    visitModule(checker.getSymbolAtLocation(program.getSourceFile(entry)), '');
  return [...missing];
}

if (process.argv[1] === import.meta.filename) {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = JSON.stringify(exports).match(/dist\/types\/[^"]*\.d\.ts/g);
  if (entries === null) throw new Error('package.json exports no declarations');
  for (const property of undocumented(entries, 'dist/types')) {
    console.error(`no doc comment: ${property}`);
    process.exitCode = 1;
  }
}
