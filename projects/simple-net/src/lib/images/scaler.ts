import type { Subscription } from 'rxjs';
import type { Dimensions } from './target-size';

/** Each one holds a whole decoded picture: 48 MB for 12 megapixels. */
const MAX_AT_ONCE = 2;

/** Its text is the worker's script, so it uses nothing from outside and no syntax that needs a helper. */
const redraw = (blob: Blob, width: number, height: number): Promise<Blob> =>
  createImageBitmap(blob, { resizeWidth: width, resizeHeight: height, resizeQuality: 'high' }).then(
    (bitmap) => {
      const canvas = new OffscreenCanvas(width, height);
      canvas.getContext('2d')!.drawImage(bitmap, 0, 0, width, height);
      bitmap.close();
      // A canvas writes PNG in place of a type that it cannot encode.
      return canvas.convertToBlob({ type: blob.type.replace('avif', 'webp'), quality: 0.9 });
    },
  );

/** Scales pictures down in workers, a few at a time. */
export class Scaler {
  readonly #waiting = new Set<() => void>();
  #running = 0;
  #mayUseWorkers = true;

  /** Gives nothing if the browser cannot do it. Ending `work` gives up the place or the worker. */
  async scale(blob: Blob, size: Dimensions, work: Subscription): Promise<Blob | undefined> {
    let worker: Worker | undefined;
    let script = '';
    let slots = 0;
    let start!: () => void;
    const end = (): void => {
      worker?.terminate();
      if (script) URL.revokeObjectURL(script);
      this.#waiting.delete(start);
      this.#running -= slots;
      slots = 0;
      this.#startNext();
    };
    await new Promise<void>((resolve) => {
      this.#waiting.add((start = () => ((this.#running += slots = 1), resolve())));
      work.add(end);
      this.#startNext();
    });

    const job = [blob, size.width, size.height] as const;
    try {
      if (work.closed) return undefined;
      if (this.#mayUseWorkers) {
        try {
          return await new Promise((resolve, reject) => {
            const code = `onmessage=e=>(${redraw})(...e.data).catch(()=>{}).then(b=>postMessage(b))`;
            script = URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));
            worker = new Worker(script);
            worker.onmessage = ({ data }) => resolve(data);
            worker.onerror = (event) => reject(event.preventDefault());
            worker.postMessage(job);
          });
        } catch {
          // A CSP forbids it. The browser still decodes and encodes on other threads.
          this.#mayUseWorkers = false;
        }
      }
      return await redraw(...job);
    } catch {
      return undefined;
    } finally {
      end();
    }
  }

  #startNext(): void {
    const [start] = this.#waiting;
    if (this.#running < MAX_AT_ONCE && this.#waiting.delete(start)) start();
  }
}
