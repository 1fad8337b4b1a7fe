/**
 * Runs a command that is not Node, such as a shell, as its child and ends as it did. The agent in this process
 * then knows when the run is over, and can fail it.
 */
import { standIn } from '../stand-in';

standIn(process.argv.slice(2), { stdio: 'inherit' });
