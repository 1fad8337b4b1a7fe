// The process that runs a parser. It reads inputs from stdin, each after its length in four bytes, and answers each
// with one byte: 1 if the input is worth mutating further. Whatever else it does is a finding.
const { spawn } = require('node:child_process');
const { cleanEnv } = require('../../support/run');

/** Inputs are small and take milliseconds. This leaves room for a start on a loaded machine. */
const HANG_MS = 30_000;

class Subject {
  #child;
  #stderr = '';
  #settle = () => {};
  #ended;

  constructor([file, ...args], { env, cwd }) {
    this.#child = spawn(file, args, { cwd, env: { ...cleanEnv(), ...env } });
    this.#child.stdin.on('error', () => {});
    this.#child.stdout.on('data', ([answer]) => this.#settle({ isNew: answer === 1 }));
    this.#child.stderr.on('data', (text) => {
      this.#stderr += text;
    });
    this.#ended = new Promise((resolve) => {
      this.#child.on('close', (code, signal) => {
        const fault = `it ended with ${signal ?? code}\n${this.#stderr}`;
        this.#settle({ fault });
        resolve(code === 0 ? undefined : fault);
      });
    });
  }

  /** Gives { isNew } or { fault }. After a fault the process is gone. */
  give(input) {
    const length = Buffer.alloc(4);
    length.writeUInt32LE(input.length);
    this.#child.stdin.write(Buffer.concat([length, input]));
    const timer = setTimeout(() => {
      this.#stderr += `no answer in ${HANG_MS / 1000} s`;
      this.#child.kill('SIGKILL');
    }, HANG_MS);
    return new Promise((resolve) => {
      this.#settle = resolve;
    }).finally(() => clearTimeout(timer));
  }

  /** Gives the fault, if it does not end well. Leaks are reported only now. */
  end() {
    this.#child.stdin.end();
    return this.#ended;
  }
}

module.exports = { Subject };
