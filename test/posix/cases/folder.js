const { sandbox } = require('../../support/run');

/** The tests' sandbox, for a test of node:test. */
function folder(t) {
  return sandbox({ teardown: (cleanUp) => t.after(cleanUp) });
}

module.exports = { folder };
