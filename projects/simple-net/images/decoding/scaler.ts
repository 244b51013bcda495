import { Injectable, inject } from '@angular/core';
import { Subscription } from 'rxjs';
import { Host } from 'simple-net/core';
import { redraw } from './redraw';
import { draftSize, type Dimensions } from './target-size';

/** Each one holds a whole decoded picture: 48 MB for 12 megapixels. */
const MAX_AT_ONCE = 2;
/** Starting a worker can take longer than scaling, so one waits this long for the next picture. */
const IDLE_MS = 3000;

type Drawing = Parameters<typeof redraw>;

/** Scales pictures down in workers, a few at a time. */
@Injectable({ providedIn: 'root' })
export class Scaler {
  readonly #host = inject(Host);
  /** One core is left to the page, or its own tasks would take twice as long. */
  readonly #maxRunning = globalThis.navigator?.hardwareConcurrency <= MAX_AT_ONCE ? 1 : MAX_AT_ONCE;
  readonly #waiting = new Set<() => void>();
  /** The workers that have nothing to do, each with the canceller of the timer that will stop it. */
  readonly #idle = new Map<Worker, () => void>();
  #running = 0;
  #mayUseWorkers = true;

  constructor() {
    this.#host.onDestroy(() =>
      this.#idle.forEach((cancelEnd, worker) => {
        cancelEnd();
        worker.terminate();
      }),
    );
  }

  /** Gives nothing if the browser cannot do it. Ending `work` gives up the place or the worker. */
  scale(
    blob: Blob,
    original: Dimensions,
    size: Dimensions,
    work: Subscription,
  ): Promise<Blob | undefined> {
    const draft = blob.type === 'image/jpeg' ? draftSize(original, size) : undefined;
    return new Promise((resolve) => {
      const job = new Subscription(() => this.#waiting.delete(start));
      const start = async (): Promise<void> => {
        this.#running++;
        job.add(() => {
          this.#running--;
          this.#host.soon(() => this.#startNext());
        });
        resolve(await this.#draw([blob, size, draft], job).catch(() => undefined));
        job.unsubscribe();
      };
      this.#waiting.add(start);
      work.add(job);
      this.#startNext();
    });
  }

  #startNext(): void {
    const [start] = this.#waiting;
    if (this.#running < this.#maxRunning && this.#waiting.delete(start)) start();
  }

  async #draw(drawing: Drawing, job: Subscription): Promise<Blob | undefined> {
    try {
      if (this.#mayUseWorkers) return await this.#drawInWorker(drawing, job);
    } catch {
      // The page's Content Security Policy forbids the worker. The browser still decodes on another thread.
      this.#mayUseWorkers = false;
    }
    return redraw(...drawing);
  }

  #drawInWorker(drawing: Drawing, job: Subscription): Promise<Blob | undefined> {
    return new Promise((resolve, reject) => {
      const [worker = startWorker(job)] = this.#idle.keys();
      const stop = (): void => {
        this.#idle.delete(worker);
        worker.terminate();
      };
      this.#idle.get(worker)?.();
      this.#idle.delete(worker);
      job.add(stop);
      worker.onmessage = ({ data }) => {
        job.remove(stop);
        this.#idle.set(worker, this.#host.after(IDLE_MS, stop));
        resolve(data);
      };
      worker.onerror = (event) => reject(event.preventDefault());
      worker.postMessage(drawing);
    });
  }
}

function startWorker(job: Subscription): Worker {
  const code = `onmessage=e=>(${redraw})(...e.data).catch(()=>{}).then(b=>postMessage(b))`;
  const script = URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));
  job.add(() => URL.revokeObjectURL(script));
  return new Worker(script);
}
