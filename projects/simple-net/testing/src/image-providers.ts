import { Injectable, PendingTasks, inject, type Provider } from '@angular/core';
import { ɵDecoder, ɵFrames, ɵViewport } from 'simple-net';

const nothing = (): void => undefined;

/** Every element is in view and has its turn during change detection. No box is measured. */
const ALL_IN_VIEW: Pick<ɵViewport, keyof ɵViewport> = {
  watch: (client) => client.onMove('visible'),
  requestTurn: (client) => client.onTurn(undefined),
  unwatch: nothing,
  noteProgress: nothing,
  finish: nothing,
  withdraw: nothing,
  checkSizesSoon: nothing,
};

const NO_FRAMES: Pick<ɵFrames, 'beforeNext'> = {
  beforeNext: (action) => void Promise.resolve().then(action),
};

/** Lets a spec await `whenStable()` to see the picture that it has flushed. */
@Injectable()
class AwaitedDecoder extends ɵDecoder {
  readonly #tasks = inject(PendingTasks);

  override fromBytes(
    ...[body, options]: Parameters<ɵDecoder['fromBytes']>
  ): ReturnType<ɵDecoder['fromBytes']> {
    const end = this.#tasks.add();
    options.work.add(end);
    return super.fromBytes(body, options).finally(end);
  }
}

export const IMAGE_PROVIDERS: Provider[] = [
  { provide: ɵViewport, useValue: ALL_IN_VIEW },
  { provide: ɵFrames, useValue: NO_FRAMES },
  { provide: ɵDecoder, useClass: AwaitedDecoder },
];
