// Sets up one contender, and takes a sample whenever run.js asks.
import { Linux, Missing } from './tools.js';

const [suite, workName, name] = process.argv.slice(2);
const work = (await import(`../suites/${suite}`)).default.find((each) => each.name === workName);

if (work.pinned)
  Linux.schedSetaffinityThisThread(Linux.schedGetaffinity().unwrap().slice(-1)).unwrap();

let sample;
process.on('disconnect', () => process.exit());
process.on('message', async (request) => {
  if (request === 'stop') process.exit();
  process.send({ sample: await sample() });
});

try {
  sample = await work.contenders[name]();
  process.send({});
} catch (error) {
  if (!(error instanceof Missing)) throw error;
  process.send({ missing: error.message });
}
