// @datadog/pprof at 100 Hz, from start to exit, with its profile written as ours is.
const fs = require('node:fs');
const pprof = require('@datadog/pprof');

pprof.time.start({ intervalMicros: 10_000 });
// Its own exit listener would stop the profiler and drop the profile.
process.prependListener('exit', () => fs.writeFileSync('profile.pb.gz', pprof.encodeSync(pprof.time.stop())));
