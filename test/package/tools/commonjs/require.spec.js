/* global jest */
require('./suite.js')(
  {
    root: require('core-unix'),
    unix: require('core-unix/unix'),
    linux: require('core-unix/linux'),
    http: require('core-unix/http'),
  },
  jest,
);
