// Bundles lib/, because Node takes several times longer to import a hundred modules than one.
import { dirname, resolve } from 'node:path';
import ts from 'typescript';

const ENTRIES = { index: 'lib/index.ts', http: 'lib/kit/http/index.ts' };

const compilerOptions = {
  target: 'es2023',
  module: 'esnext',
  verbatimModuleSyntax: true,
  removeComments: true,
  sourceMap: true,
};

const typescript = {
  name: 'typescript',
  resolveId: (id, importer) =>
    importer && id.startsWith('.') ? resolve(dirname(importer), id.replace(/\.js$/, '.ts')) : null,
  transform(source, fileName) {
    const { outputText, sourceMapText } = ts.transpileModule(source, { compilerOptions, fileName });
    return { code: outputText, map: sourceMapText };
  },
};

// A subpath re-exports one namespace of the bundle, so that there is one copy of every class.
const subpaths = {
  name: 'subpaths',
  async buildEnd() {
    for (const namespace of ['Unix', 'Linux']) {
      const folder = namespace.toLowerCase();
      const names = exportsOf(this, resolve('lib', folder, 'index.ts')).join(', ');
      const source = `import { ${namespace} } from './index.js';\nexport const { ${names} } = ${namespace};\n`;
      this.emitFile({ type: 'asset', fileName: `${folder}.js`, source });
    }
  },
};

function exportsOf(graph, id) {
  const { exportedBindings } = graph.getModuleInfo(id);
  return Object.entries(exportedBindings).flatMap(([from, names]) =>
    names.flatMap((name) =>
      name === '*' ? exportsOf(graph, typescript.resolveId(from, id)) : name,
    ),
  );
}

// core-unix/http is a file of its own, which takes from the root's all that they share. Rollup would
// export those names for anyone to see, so they travel on a hidden property instead.
const KEY = "Symbol.for('core-unix.shared')";

const sharing = {
  name: 'sharing',
  renderChunk(code, { name }) {
    const isRoot = name === 'index';
    const statement = isRoot
      ? /^export \{ (.*) \};$/m
      : /^import \{ (.*) \} from '\.\/index\.js';$/m;
    const [whole, list] = statement.exec(code) ?? this.error(`${name}.js shares nothing`);
    const published = exportsOf(this, resolve(ENTRIES.index));
    const pairs = list.split(', ').map((each) => each.split(' as '));
    const isPublic = (pair) => published.includes(pair.at(isRoot ? -1 : 0));
    const shown = pairs.filter(isPublic).map((pair) => pair.join(' as '));
    const hidden = pairs
      .filter((pair) => !isPublic(pair))
      .map((pair) => (isRoot ? pair.toReversed() : pair).join(': '));
    const imported = [...new Set(['UnixError', ...shown])];
    const replacement = isRoot
      ? `Object.defineProperty(UnixError, ${KEY}, { value: { ${hidden.join(', ')} } }); export { ${shown.join(', ')} };`
      : `import { ${imported.join(', ')} } from './index.js'; const { ${hidden.join(', ')} } = UnixError[${KEY}];`;
    return { code: code.replace(whole, () => replacement), map: null };
  },
};

// One character beyond ASCII would have V8 keep and scan the whole source at two bytes each.
const compact = {
  name: 'compact',
  renderChunk: (code) =>
    process.env.CORE_UNIX_SOURCE_MAP === '1'
      ? null
      : code
          .replace(/^(?: {4})+/gm, (indent) => '\t'.repeat(indent.length / 4))
          .replace(
            /[\x80-\uffff]/g,
            (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
          ),
};

export default {
  input: ENTRIES,
  external: (id, importer) => importer !== undefined && /^[\w@]/.test(id),
  preserveEntrySignatures: 'allow-extension',
  plugins: [typescript, subpaths, sharing, compact],
  output: {
    dir: 'dist',
    manualChunks: { index: [ENTRIES.index] },
    minifyInternalExports: false,
    sourcemap: process.env.CORE_UNIX_SOURCE_MAP === '1',
  },
};
