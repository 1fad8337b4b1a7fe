const PROFILE = 'output.aotprofile';
const USE = `--aot=profile=${PROFILE}`;

function writeAll(box, files) {
  for (const [name, content] of Object.entries(files)) box.write(name, content);
}

async function record(t, box, args = ['app.js'], options = {}) {
  const result = await box.preload('--profile=aot', args, options).done;
  t.like(result, { code: 0, stderr: '' });
  return result;
}

/** Starts from the profile. Adds the files that were `loaded` and `resolved` from it, relative to the sandbox. */
async function replay(box, args = ['app.js'], { env, options = USE } = {}) {
  box.write('messages', '');
  const telling = { MONO_LOG_LEVEL: 'info', MONO_LOG_MASK: 'aot', MONO_LOG_DEST: 'messages' };
  const result = await box.preload(options, args, { env: { ...telling, ...env } }).done;
  const files = (verb) =>
    Array.from(box.read('messages').matchAll(new RegExp(`${verb} from the profile: .*${box.dir}/(.*)`, 'g')))
      .map((match) => match[1])
      .sort();
  return { ...result, loaded: files('loaded'), resolved: files('resolved') };
}

module.exports = { PROFILE, USE, record, replay, writeAll };
