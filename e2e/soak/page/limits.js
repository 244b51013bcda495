// The steps past each limit. ../limits.js measures memory around them.
import { firstValueFrom } from 'rxjs';
import { ImageLoader } from '../../../projects/simple-net/src/public-api.ts';

const MAX_WAITING = 100_000;
const REPEATS = 5;

function checkRefusal({ findings, backend }, error, kind, cause) {
  const isClear = error?.kind === kind && error.message.includes(cause);
  findings.expect(isClear, 'limit not kept', `${backend}: ${kind} (${cause}) was due: ${error}`);
  findings.count('refusals past a limit');
}

const errorOf = (request) =>
  firstValueFrom(request).then(
    () => undefined,
    (error) => error,
  );

/** The error that a request gives before `subscribe` returns. */
function enqueue(queue, name) {
  let refusal;
  queue.get(`/api/never/${name}`, { cache: false }).subscribe({ error: (e) => (refusal = e) });
  return refusal;
}

export const LIMITS = {
  async bytes(app) {
    for (const framing of ['declared', 'chunked']) {
      for (const responseType of ['json', 'text', 'blob', 'arraybuffer']) {
        const error = await errorOf(app.queue.get(`/api/flood/${framing}`, { responseType }));
        checkRefusal(app, error, 'too-large', 'maxResponseBytes');
      }
    }
  },

  async pixels(app) {
    for (let n = 0; n < REPEATS; n++) {
      const options = { maxWidth: n % 2 ? 100 : undefined };
      const error = await errorOf(app.injector.get(ImageLoader).load(`/api/vast/${n}`, options));
      checkRefusal(app, error, 'too-large', '100 megapixels');
    }
  },

  fillQueue({ queue, findings }) {
    queue.stop();
    for (let n = 0; n < MAX_WAITING; n++) {
      const refusal = enqueue(queue, n);
      if (refusal) findings.fail('limit not kept', `request ${n} was refused: ${refusal}`);
    }
  },

  overfillQueue(app) {
    for (let n = 0; n < MAX_WAITING / 10; n++)
      checkRefusal(app, enqueue(app.queue, `extra-${n}`), 'invalid', `${MAX_WAITING} requests`);
  },

  emptyQueue({ queue }) {
    queue.cancelAll();
    queue.start();
  },
};
