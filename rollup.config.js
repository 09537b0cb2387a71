// Bundles lib/, because Node takes several times longer to load a hundred modules than one. The code
// is CommonJS, which every tool can load. The ES modules only name its exports, so that `import` and
// `require` give one copy of every class.
import { dirname, resolve } from 'node:path';
import ts from 'typescript';

const ROOT = 'lib/index.ts';
const HTTP = 'lib/kit/http/index.ts';
const sourcemap = process.env.CORE_UNIX_SOURCE_MAP === '1';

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

function exportsOf(graph, id) {
  const { exportedBindings } = graph.getModuleInfo(id);
  return Object.entries(exportedBindings).flatMap(([from, names]) =>
    names.flatMap((name) =>
      name === '*' ? exportsOf(graph, typescript.resolveId(from, id)) : name,
    ),
  );
}

const entryPoints = {
  name: 'entry-points',
  generateBundle() {
    const write = (fileName, ...lines) =>
      this.emitFile({ type: 'asset', fileName, source: `${lines.join('\n')}\n` });
    const namesOf = (entry) => exportsOf(this, resolve(entry));
    const exporting = (entry, from) => `export const { ${namesOf(entry).join(', ')} } = ${from};`;

    // core.cjs also exports what http.cjs takes from it, which is not for users.
    write(
      'index.cjs',
      "const core = require('./core.cjs');",
      ...namesOf(ROOT).map((name) => `exports.${name} = core.${name};`),
    );
    // To import CommonJS, Node first scans it for names, which is slow. Bundlers need the import.
    write(
      'index.js',
      "import { createRequire } from 'node:module';",
      exporting(ROOT, "createRequire(import.meta.url)('./core.cjs')"),
    );
    write('index.bundler.js', "import root from './index.cjs';", exporting(ROOT, 'root'));
    write('http.js', "import http from './http.cjs';", exporting(HTTP, 'http'));
    for (const namespace of ['Unix', 'Linux']) {
      const name = namespace.toLowerCase();
      write(`${name}.cjs`, `module.exports = require('./index.cjs').${namespace};`);
      write(
        `${name}.js`,
        `import { ${namespace} } from 'core-unix';`,
        exporting(`lib/${name}/index.ts`, namespace),
      );
    }

    // The declarations are CommonJS too, and are shared in the same way.
    write('types/package.json', '{ "type": "commonjs" }');
    const folders = { index: '', unix: 'unix/', linux: 'linux/', http: 'kit/http/' };
    for (const [name, folder] of Object.entries(folders))
      write(`${name}.d.ts`, `export * from './types/${folder}index.js';`);
  },
};

// One character beyond ASCII would have V8 keep and scan the whole source at two bytes each.
const compact = {
  name: 'compact',
  renderChunk: (code) =>
    sourcemap
      ? null
      : code
          .replace(/^(?: {4})+/gm, (indent) => '\t'.repeat(indent.length / 4))
          .replace(
            /[\x80-\uffff]/g,
            (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
          ),
};

export default {
  input: { core: ROOT, http: HTTP },
  preserveEntrySignatures: 'allow-extension',
  external: (id, importer) => importer !== undefined && /^[\w@]/.test(id),
  plugins: [typescript, entryPoints, compact],
  output: {
    dir: 'dist',
    format: 'cjs',
    entryFileNames: '[name].cjs',
    manualChunks: { core: [ROOT] },
    hoistTransitiveImports: false,
    externalLiveBindings: false,
    generatedCode: { constBindings: true, objectShorthand: true },
    sourcemap,
  },
};
