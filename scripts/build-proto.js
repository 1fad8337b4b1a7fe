// Makes both sides' code from proto/log.proto: protobufjs's static module, and the numbers that C++ writes.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const protobuf = require('protobufjs');
const { root, isStale, writeIfChanged } = require('./files');

const SCHEMA = 'proto/log.proto';

function constantName(name) {
  return `k${name.toLowerCase().replace(/(?:^|_)(.)/g, (_, letter) => letter.toUpperCase())}`;
}

function cppDeclaration(type) {
  if (type instanceof protobuf.Enum) {
    // protobuf's values share one scope, so each starts with a prefix that a scoped enum does not need.
    const values = Object.entries(type.values).map(
      ([name, id]) => `${constantName(name.replace(/^.*?_/, ''))} = ${id}`,
    );
    return `enum class ${type.name} : uint8_t { ${values.join(', ')} };`;
  }
  const fields = type.fieldsArray.map((field) => `${constantName(field.name)} = ${field.id}`);
  return `struct ${type.name} { enum : uint32_t { ${fields.join(', ')} }; };`;
}

function cppConstant([name, value]) {
  const type = typeof value === 'string' ? 'std::string_view' : 'uint32_t';
  return `inline constexpr ${type} ${constantName(name)} = ${JSON.stringify(value)};`;
}

function buildHeader() {
  const schema = protobuf.parse(fs.readFileSync(path.join(root, SCHEMA), 'utf8'), { keepCase: true }).root;
  const framing = require('tsx/cjs/api').require('../proto/framing.ts', __filename);
  const lines = [
    `// Generated from ${SCHEMA} and proto/framing.ts.`,
    '#pragma once',
    '#include <cstdint>',
    '#include <string_view>',
    'namespace monoprof::pb {',
    ...Object.entries(framing).map(cppConstant),
    ...schema.lookup('monoprof').nestedArray.map(cppDeclaration),
    '}',
  ];
  writeIfChanged('proto/generated/log.h', `${lines.join('\n')}\n`);
}

function runProtobufTool(tool, args) {
  execFileSync(process.execPath, [require.resolve(`protobufjs-cli/bin/${tool}`), ...args], { cwd: root });
}

function buildProto() {
  if (!isStale('proto/generated/log.d.ts', [SCHEMA, 'proto/framing.ts', __filename])) return;
  buildHeader();
  const unused = ['create', 'verify', 'convert', 'delimited', 'typeurl', 'service'].map((part) => `--no-${part}`);
  const module = ['--target', 'static-module', '--wrap', 'commonjs', '--force-number'];
  runProtobufTool('pbjs', [...module, ...unused, '--out', 'proto/generated/log.js', SCHEMA]);
  runProtobufTool('pbts', ['--out', 'proto/generated/log.d.ts', 'proto/generated/log.js']);
}

module.exports = { buildProto };
