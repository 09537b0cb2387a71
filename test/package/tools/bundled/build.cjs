// build.cjs BUNDLER inlined|external: bundles main.js, and prints the bundle's path.
const { resolve } = require('node:path');

const [bundler, how] = process.argv.slice(2);
const isExternal = how === 'external';
const [entry, folder] = [resolve('main.js'), resolve(`${bundler}-${how}`)];

const BUNDLERS = {
  async webpack() {
    const compiler = require('webpack')({
      mode: 'production',
      target: 'node',
      entry,
      output: { path: folder, filename: 'main.cjs' },
      optimization: { minimize: false },
      externalsType: 'commonjs',
      externals: isExternal ? [/^core-unix(\/|$)/] : [],
    });
    const stats = await require('node:util').promisify(compiler.run).call(compiler);
    if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString());
  },
  async esbuild() {
    const { warnings } = await require('esbuild').build({
      entryPoints: [entry],
      bundle: true,
      platform: 'node',
      outfile: `${folder}/main.cjs`,
      external: isExternal ? ['core-unix'] : [],
    });
    if (warnings.length > 0) throw new Error('it has warnings');
  },
  async vite() {
    await require('vite').build({
      logLevel: 'warn',
      ssr: isExternal ? {} : { noExternal: true },
      build: {
        ssr: entry,
        outDir: folder,
        rollupOptions: { output: { format: 'cjs', entryFileNames: 'main.cjs' } },
      },
    });
  },
};

BUNDLERS[bundler]().then(() => console.log(`${folder}/main.cjs`));
