module.exports = { files: ['test/package/*.slow.js'], timeout: '20m' };
