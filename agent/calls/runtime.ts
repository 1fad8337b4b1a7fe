/**
 * What instrumented code calls. A plain counted function goes straight to the addon; one that is traced or can be
 * suspended keeps a Call. This uses no built-in that the program could have replaced.
 */
import { runInThisContext } from 'node:vm';
import type { CallFunctions } from '../../native/calls';
import { RUNTIME } from './marks';

interface Call {
  /** 0 if it is not counted. */
  functionId: number;
  token: number;
  isRunning: boolean;
  /** Only if its ENTER line was printed. */
  label: string | undefined;
  /** The traced call that it runs under. */
  outer: Call | undefined;
  depth: number;
  returned: [unknown] | undefined;
}

const NOT_ENTERED = -1;
const { defineProperty, freeze } = Object;

function makeRuntime({ enter, reenter, leave, isTracing, trace }: CallFunctions, threadName: string) {
  let innermost: Call | undefined;

  function print(call: Call, text: string, values?: ArrayLike<unknown>): void {
    trace(threadName, call.depth, text, values, values?.length);
  }

  function stack(call: Call, text: string, values?: ArrayLike<unknown>): void {
    call.outer = innermost;
    call.depth = innermost === undefined ? 0 : innermost.depth + 1;
    print(call, text, values);
    innermost = call;
  }

  function printLeave(call: Call, otherwise: string): void {
    print(call, call.returned ? `LEAVE: ${call.label}` : `LEAVE: ${call.label} ${otherwise}`, call.returned);
  }

  const printReturn = (call: Call): void => printLeave(call, 'threw');
  const printSuspend = (call: Call): void => print(call, `SUSPEND: ${call.label}`);

  /** A call that overflowed the stack may have had no room to print its end. It then stays, for its caller to do so. */
  function unstack(call: Call, printEnd: (call: Call) => void): void {
    for (; innermost !== undefined && innermost.depth > call.depth; innermost = innermost.outer) printReturn(innermost);
    printEnd(call);
    innermost = call.outer;
  }

  function suspend<Value>(call: Call, value?: Value): Value | undefined {
    if (!call.isRunning) return value;
    call.isRunning = false;
    leave(call.token);
    if (call.label === undefined) return value;
    unstack(call, printSuspend);
    return value;
  }

  return freeze({
    enter,
    leave,
    suspend,

    open(functionId: number, label?: string, values?: ArrayLike<unknown>): Call {
      const call: Call = {
        functionId,
        token: NOT_ENTERED,
        isRunning: true,
        label: label !== undefined && isTracing() ? label : undefined,
        outer: undefined,
        depth: 0,
        returned: undefined,
      };
      if (call.label !== undefined) stack(call, `ENTER: ${label}`, values);
      if (functionId !== 0) call.token = enter(functionId);
      return call;
    },

    close(call: Call): void {
      if (call.isRunning) leave(call.token);
      if (call.label === undefined) return;
      if (call.isRunning) unstack(call, printReturn);
      else printLeave(call, 'threw or was closed while suspended');
    },

    resume<Value>(call: Call, value?: Value): Value | undefined {
      if (call.isRunning) return value;
      call.isRunning = true;
      if (call.label !== undefined) stack(call, `RESUME: ${call.label}`);
      if (call.token !== NOT_ENTERED) call.token = reenter(call.functionId);
      return value;
    },

    suspender: (call: Call) => ({ [Symbol.dispose]: () => suspend(call) }),

    returning<Value>(call: Call, value?: Value): Value | undefined {
      call.returned = [value];
      return value;
    },

    hold(call: Call): Call['returned'] {
      const { returned } = call;
      call.returned = undefined;
      return returned;
    },

    rename: (declared: object, name: string): object => defineProperty(declared, 'name', { value: name }),
  });
}

export function installRuntime(native: CallFunctions, threadName: string): void {
  const handOver = Symbol.for(RUNTIME);
  Reflect.set(globalThis, handOver, makeRuntime(native, threadName));
  runInThisContext(`const ${RUNTIME} = globalThis[Symbol.for('${RUNTIME}')];`, { filename: __filename });
  Reflect.deleteProperty(globalThis, handOver);
}
