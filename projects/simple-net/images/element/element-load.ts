import { inject } from '@angular/core';
import { NetError, Scope, isUnanswered, type Priority } from 'simple-net/core';
import { copyNameOf, type TargetSize } from '../decoding/target-size';
import type { ImageClient, ImageJob, ImageResult } from '../loading/image-job';
import { ImagePipeline } from '../loading/image-pipeline';
import { ImageRequests, type ImageRequest } from '../loading/image-request';
import type { Picture } from '../loading/picture';
import { PictureCache } from '../loading/picture-cache';
import { Viewport, type ViewportClient } from '../viewport/viewport';
import type { LifeEvent } from './element-life';
import { FrameBatch } from './frame-batch';

/**
 * A page reuses a plain `<img>`'s picture for as long as it lives, whatever the response says. So an
 * avatar with `max-age=0` is not asked for by every view that shows it.
 */
const LEAST_LIFETIME_MS = 60_000;

/** The element that a load is for. */
export interface LoadOwner extends ViewportClient {
  readonly picture: Picture | undefined;
  dispatch(event: LifeEvent): void;
}

/** One turn of one element: from its request to an event in a frame. Needs an injection context. */
export class ElementLoad implements ImageClient {
  readonly isNear = true;
  readonly #scope = inject(Scope);
  readonly #requests = inject(ImageRequests);
  readonly #pipeline = inject(ImagePipeline);
  readonly #pictures = inject(PictureCache);
  readonly #viewport = inject(Viewport);
  readonly #batch = inject(FrameBatch);
  readonly #owner: LoadOwner;
  readonly #request: ImageRequest;
  readonly #sized: ImageRequest | NetError;
  readonly #target: TargetSize | undefined;
  #job: ImageJob | undefined;
  /** The event that waits in the batch, and the picture that is held for it meanwhile. */
  #pending: { leaveBatch: () => void; picture: Picture | undefined } | undefined;
  #isCancelled = false;

  constructor(owner: LoadOwner, request: ImageRequest, target: TargetSize | undefined) {
    this.#owner = owner;
    this.#request = request;
    this.#sized = this.#requests.sized(request, target);
    this.#target = target;
  }

  /** Those of the URL that is really asked for, which `images.loader` may have given. */
  get labels(): readonly string[] {
    return this.#sized instanceof NetError ? [] : this.#sized.labels;
  }

  start(priority: Priority): void {
    const request = this.#sized;
    if (request instanceof NetError) return this.onResult(request);
    const known = this.#pipeline.peek(request, this.#target, LEAST_LIFETIME_MS);
    if (known) this.onResult(known, true);
    else this.#job = this.#pipeline.load(request, this.#target, priority, this);
  }

  setPriority(priority: Priority): void {
    if (this.#job && [...this.#job.members].includes(this)) this.#job.join(this, priority);
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#job?.leave(this);
    this.#dropPending();
  }

  onProgress(): void {
    this.#viewport.noteProgress(this.#owner);
  }

  onOriginal(picture: Picture): void {
    // The time until the copy is made says nothing about the link, and need not hold up the others.
    if (!this.#isCancelled) this.#viewport.finish(this.#owner, false);
    this.#inNextFrame({ type: 'got-original', picture }, picture);
  }

  onResult(result: ImageResult, isHit = false): void {
    const picture = result instanceof NetError ? undefined : result;
    const wasDownloaded = !isHit && picture?.source === 'network';
    if (!this.#isCancelled) this.#viewport.finish(this.#owner, wasDownloaded);
    if (picture) this.#inNextFrame({ type: 'got-picture', picture, isHit }, picture);
    else if (result instanceof NetError)
      this.#inNextFrame({
        type: 'failed',
        error: result,
        showsStandIn: this.#showsStandIn(result),
      });
    else this.#inNextFrame({ type: 'cancelled' });
  }

  #inNextFrame(event: LifeEvent, picture?: Picture): void {
    // A client of the same job that was told earlier may have rebound or destroyed this element.
    if (this.#isCancelled) return picture && this.#pictures.release(picture, this);
    this.#dropPending();
    if (picture) this.#pictures.hold(picture, this);
    const leaveBatch = this.#batch.add(() => {
      const { scope } = this.#request;
      const isSameUser = scope === this.#scope.current;
      this.#owner.dispatch(isSameUser ? event : { type: 'invalidated', mustHide: scope !== null });
      this.#dropPending();
    });
    this.#pending = { leaveBatch, picture };
  }

  #dropPending(): void {
    const { leaveBatch, picture } = this.#pending ?? {};
    this.#pending = undefined;
    leaveBatch?.();
    if (picture) this.#pictures.release(picture, this);
  }

  #showsStandIn(error: NetError): boolean {
    const shown = this.#owner.picture;
    const request = this.#sized;
    if (!shown || request instanceof NetError || shown.key !== request.key) return false;
    const { cache } = request.options;
    // An invalidation takes a picture off that list.
    const isOnlyStale = this.#pictures.all(shown.key).includes(shown);
    if (isOnlyStale && isUnanswered(error) && !(cache && cache.staleIfError === 0)) return true;
    const isOtherCopy = !!shown.copyName && shown.copyName !== copyNameOf(this.#target);
    return isOtherCopy || shown.askedWidth !== request.askedWidth;
  }
}
