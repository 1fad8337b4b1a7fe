/** The environment variables. Each is read as MONOPROF_X, else as MONO_X. */
import { isFailure, UsageError } from '../../proto/errors';
import { splitWords } from './quoting';
import type { VariableName } from './variable-help';

export interface Variable {
  /** As it was spelled, for messages. */
  name: string;
  value: string;
}

export function readVariable(suffix: VariableName): Variable | undefined {
  for (const name of [`MONOPROF_${suffix}`, `MONO_${suffix}`]) {
    const value = process.env[name];
    if (value !== undefined) return { name, value };
  }
  return undefined;
}

export function environmentOptions(): string[] {
  const variable = readVariable('ENV_OPTIONS');
  const callspec = readVariable('TRACE')?.value;
  const trace = callspec ? [`--trace=${callspec}`] : [];
  try {
    return variable ? [...trace, ...splitWords(variable.value)] : trace;
  } catch (error) {
    throw isFailure(error) ? new UsageError(`${variable?.name}: ${error.message}`) : error;
  }
}
