import { Argument, Command, Option } from 'commander';
import { writeOutput } from '../../report/io/output';
import { parseCall } from '../log-flags';
import { complete } from '../manual/complete';

/** Each asks `monoprof completion --line`, so a saved script never goes out of date. */
const SCRIPTS: Record<string, string> = {
  bash: `_monoprof() {
  local line=\${COMP_LINE:0:COMP_POINT} IFS=$'\\n'
  local word=\${line##* }
  COMPREPLY=($("$1" completion bash --line "$line" 2>/dev/null))
  # bash replaces only what follows the last = or :
  COMPREPLY=("\${COMPREPLY[@]#"\${word%"\${word##*[=:]}"}"}")
  if [[ $word == --p* || \${COMPREPLY[0]} == *= ]]; then compopt -o nospace 2>/dev/null; fi
  if [[ $word != -* && \${#COMPREPLY[@]} -gt 0 && $line == "$1 $word" ]]; then COMPREPLY+=($(compgen -f -- "$word")); fi
}
complete -o default -F _monoprof monoprof
`,
  zsh: `#compdef monoprof
_monoprof() {
  local -a found
  found=(\${(f)"$($words[1] completion zsh --line "\${words[1,CURRENT]}" 2>/dev/null)"})
  compadd -S '' -- \${(M)found:#(*=|--profile*)}
  compadd -- \${found:#(*=|--profile*)}
  [[ $PREFIX == -* ]] || _files
}
compdef _monoprof monoprof
`,
  fish: `complete -c monoprof -a '(monoprof completion fish --line (commandline -cp) 2>/dev/null)'
`,
};

export function describeCommand(): Command {
  return new Command('monoprof completion')
    .description('Prints a script for shell completion. Load it with: source <(monoprof completion bash)')
    .addArgument(new Argument('<shell>', 'the shell that is to load it').choices(Object.keys(SCRIPTS)))
    .addOption(new Option('--line <text>', 'print what can complete this command line instead'));
}

export async function run(args: string[]): Promise<void> {
  const command = describeCommand();
  if (!parseCall(command, args)) return;
  const { line } = command.opts<{ line?: string }>();
  if (line === undefined) return writeOutput(undefined, SCRIPTS[command.args[0]]);
  return writeOutput(
    undefined,
    complete(line)
      .map((word) => `${word}\n`)
      .join(''),
  );
}
