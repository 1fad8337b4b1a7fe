/** Code that requires the file, on a thread where `require` is not in scope. */
export function requireExpression(file: string): string {
  const path = JSON.stringify(file);
  return `process.getBuiltinModule('node:module').createRequire(${path})(${path})`;
}
