import { inject } from '@angular/core';
import { BehaviorSubject, Subscription } from 'rxjs';
import { Host, Scope, SharedTask, isUrgent, type NetError, type Priority } from 'simple-net/core';
import { PipelineView } from '../sources/pipeline-view';
import { copyNameOf, type TargetSize } from '../decoding/target-size';
import type { Decoded } from '../decoding/decoder';
import { PictureSource } from '../sources/picture-source';
import type { ImageRequest } from './image-request';
import type { SourceResult, Picture } from './picture';
import { PictureCache, type Holder } from './picture-cache';

/** How long an urgent picture has the processor to itself, to be painted, before it is scaled. */
const PAINTING_MS = 1000;

/** A picture, why there is none, or nothing after a cancellation. */
export type ImageResult = Picture | NetError | undefined;

/** Who waits for a picture. It holds each one that it is given, until it releases it. */
export interface ImageClient extends Holder {
  onResult(result: ImageResult): void;
  /** An urgent picture for a box, before it is scaled. The result follows. */
  onOriginal?(picture: Picture): void;
  onProgress?(): void;
}

/** Gets one picture at one size, for all who wait for it. Needs an injection context. */
export class ImageJob extends SharedTask<ImageClient> {
  readonly #host = inject(Host);
  readonly #scope = inject(Scope);
  readonly #view = inject(PipelineView);
  readonly #source = inject(PictureSource);
  readonly #pictures = inject(PictureCache);
  readonly #epoch = this.#view.epoch;
  readonly #request: ImageRequest;
  readonly #target: TargetSize | undefined;
  readonly #priority = new BehaviorSubject<Priority>('low');
  /** Passes to the picture, if there is one, together with the object URL. */
  readonly #work = new Subscription();

  constructor(
    open: Map<string, ImageJob>,
    key: string,
    request: ImageRequest,
    target: TargetSize | undefined,
  ) {
    super(open, key);
    this.#request = request;
    this.#target = target;
  }

  /**
   * Call it once the first client has joined. It may end before this returns. `onFailure` hears of
   * a failure before the clients do, unless an invalidation has made it out of date.
   */
  start(onFailure: (error: NetError) => void): void {
    const request = this.#request;
    let result: SourceResult | undefined;
    const loading = this.#source.load({
      request,
      target: this.#target,
      work: this.#work,
      priority: this.#priority,
      onProgress: () => [...this.members].forEach((client) => client.onProgress?.()),
      isUrgent: () => this.#isUrgent(),
      showOriginal: (...details) => this.#showOriginal(...details),
    });
    const subscription = loading.subscribe({
      next: (value) => (result = value),
      complete: () => (result && !this.#isForFormerUser() ? this.#succeed(result) : this.#end()),
      error: (error: NetError) => {
        if (!this.#view.wasInvalidatedSince(this.#epoch, request.labels)) onFailure(error);
        this.#end(error);
      },
    });
    this.#work.add(subscription);
  }

  protected reprioritize(priority: Priority): void {
    if (priority !== this.#priority.value) this.#priority.next(priority);
  }

  protected abort(): void {
    this.#work.unsubscribe();
  }

  /** A page's main picture must not wait to be scaled, so it is shown whole in the meantime. */
  #isUrgent(): boolean {
    return isUrgent(this.priority) && this.#target?.[0] === 'cover' && !this.#isForFormerUser();
  }

  #showOriginal(
    original: Decoded,
    source: Picture['source'],
    lifetime: Subscription,
  ): Promise<void> {
    const { key, labels, askedWidth } = this.#request;
    const clients = [...this.members];
    const about = { key, labels, source, askedWidth, copyName: '', stored: undefined, lifetime };
    const picture: Picture = { ...original, ...about };
    this.#pictures.add(picture, clients);
    for (const client of clients) client.onOriginal?.(picture);
    return new Promise((resolve) => this.#work.add(this.#host.after(PAINTING_MS, resolve)));
  }

  #succeed(result: SourceResult): void {
    const { key, scope, askedWidth } = this.#request;
    const isCurrent =
      scope === this.#scope.current && !this.#view.wasInvalidatedSince(this.#epoch, result.labels);
    const picture: Picture = {
      ...result,
      key,
      askedWidth,
      copyName: result.copy ? copyNameOf(this.#target) : '',
      stored: isCurrent ? result.stored : undefined,
      lifetime: this.#work,
    };
    const clients = this.finish();
    this.#pictures.add(picture, clients);
    for (const client of clients) client.onResult(picture);
  }

  #end(error?: NetError): void {
    const clients = this.finish();
    this.#work.unsubscribe();
    for (const client of clients) client.onResult(error);
  }

  /** A picture that was asked for before anyone had signed in is nobody's, so it is still delivered. */
  #isForFormerUser(): boolean {
    const { scope } = this.#request;
    return scope !== null && scope !== this.#scope.current;
  }
}
