// Bundles lib/, because Node takes several times longer to import a hundred modules than one.
import { dirname, resolve } from 'node:path';
import ts from 'typescript';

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
  input: 'lib/index.ts',
  external: /^node:/,
  plugins: [typescript, subpaths, compact],
  output: { dir: 'dist', sourcemap: process.env.CORE_UNIX_SOURCE_MAP === '1' },
};
