/** What a script's last `sourceMappingURL` comment names, or nothing. */
export function sourceMapUrlOf(text: string): string {
  const at = text.lastIndexOf('sourceMappingURL=');
  return (at >= 4 && /^\/[/*][#@] sourceMappingURL=([^\s'"`*]+)/.exec(text.slice(at - 4))?.[1]) || '';
}
