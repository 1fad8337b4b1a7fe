// Work is measured in CPU time, so that a loaded machine changes nothing.
exports.cpuMs = () => {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
};

exports.repeatFor = (ms, work) => {
  const end = exports.cpuMs() + ms;
  while (exports.cpuMs() < end) work();
};
