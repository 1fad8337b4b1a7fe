// @datadog/pprof at 100 Hz, from start to exit, with its profile written as ours is.
const fs = require('node:fs');
const pprof = require('@datadog/pprof');

pprof.time.start({ intervalMicros: 10_000 });
process.on('exit', () => fs.writeFileSync('profile.pb.gz', pprof.encodeSync(pprof.time.stop())));
