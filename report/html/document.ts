/** One HTML file that needs nothing else. */
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { type PageSource, pageJson } from './page-builder';

/** Made from page/ by scripts/build-page.js, and kept beside the bundles. */
interface Assets {
  script: string;
  style: string;
}

function allowing(code: string): string {
  return `'sha256-${createHash('sha256').update(code).digest('base64')}'`;
}

/** The program's text is only in the JSON. The policy lets no other script run, and nothing be fetched. */
export function htmlDocument(source: PageSource): Uint8Array {
  const { script, style }: Assets = JSON.parse(fs.readFileSync(path.join(__dirname, 'html-page.json'), 'utf8'));
  return Buffer.from(`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${allowing(script)}; style-src ${allowing(style)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>monoprof</title>
<style>${style}</style>
</head>
<body>
<noscript>This page draws a profile with JavaScript, which is switched off.</noscript>
<script type="application/json" id="data">${pageJson(source)}</script>
<script>${script}</script>
</body>
</html>
`);
}
