const GENERAL = `Keys

  Tab, Shift-Tab, ← →, h l, 1-9   Change the tab
  ↑ ↓, k j, PgUp PgDn, g G        Move; also Ctrl-u, Ctrl-d, Home, End
  Enter                           Callers and callees, or the row's stacks
  o                               The source
  s, S                            Sort by the next column; reverse
  [ ]                             The tab's other tables
  Esc, Backspace                  Back; zoom out; clear the search

  /                               Search names and files, in every tab
  t                               Choose a thread
  r                               Choose a time range, in seconds: 2-3.5
  w                               All warnings
  ?                               This help
  q, Ctrl-c                       Leave

In the flame graph

  ← ↑ ↓ →, h k j l, g G           Move between frames
  Enter, Esc                      Zoom in, and out
  f                               Callers and callees
  m                               The next measure: time, bytes, calls

With the mouse, click a tab, a column's title, a row or a frame. A second
click opens the row or zooms to the frame. The wheel scrolls.`;

const LIVE = `

In a live process

  H                               Take a heapshot
  D                               Show every thread's stack now
  E                               Switch events on and off`;

export function helpLines(isLive: boolean): string[] {
  return (GENERAL + (isLive ? LIVE : '')).split('\n');
}
