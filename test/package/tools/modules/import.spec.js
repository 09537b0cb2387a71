import * as root from 'core-unix';
import * as http from 'core-unix/http';
import * as linux from 'core-unix/linux';
import * as unix from 'core-unix/unix';
import suite from '../commonjs/suite.js';

suite({ root, unix, linux, http }, globalThis.vi ?? import.meta.jest);
