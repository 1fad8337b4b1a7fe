// The V8 of Node 24.16 and earlier keeps no positions for Maglev's code, so any long run on it may earn a notice.
const MAGLEV_NOTICE = /does not say where Maglev inlined/;

module.exports = {
  MAGLEV_NOTICE,
  lacksMaglevPositions: ({ major, version }) => major === 24 && Number(version.split('.')[1]) <= 16,
  exceptMaglev: (notices) => notices.filter((text) => !MAGLEV_NOTICE.test(text)),
};
