import { inject } from '@angular/core';
import { Subject } from 'rxjs';
import { NetError } from '../request/net-error';
import type { Priority } from '../request/net-request';
import { blankImage } from './blank-image';
import { FrameBatch } from './frame-batch';
import type { ImageClient, ImageJob, ImageResult } from './image-job';
import type { ImageOptions, LoadedImage } from './image-options';
import { FAILURE_MEMORY_MS, ImagePipeline, type Display } from './image-pipeline';
import type { ImageRequest } from './image-request';
import { ImageView, type ImageState } from './image-view';
import { toLoadedImage, type Holder, type Picture } from './picture-cache';
import { renditionOf, type TargetSize } from './target-size';
import { Viewport, type Viewer } from './viewport';

/** What an element is asked to show. */
export interface Binding {
  readonly url: string | null | undefined;
  readonly options: ImageOptions;
  readonly defaultImage: string | undefined;
  readonly errorImage: string | undefined;
}

/** One element's way from a URL to a picture on screen, and on to the next URL. */
export class ImageSlot implements Viewer, Holder, Display {
  readonly element: HTMLImageElement;
  readonly loaded = new Subject<LoadedImage>();
  readonly failed = new Subject<NetError>();

  readonly #pipeline = inject(ImagePipeline);
  readonly #services = this.#pipeline.services;
  readonly #viewport = inject(Viewport);
  readonly #batch = inject(FrameBatch);
  readonly #view: ImageView;
  #binding!: Binding;
  /** Tells a binding that asks for another picture from one that only looks new. */
  #identity: string | undefined;
  #request: ImageRequest | undefined;
  #picture: Picture | undefined;
  /** The identity for which the picture was announced. */
  #shownFor: string | undefined;
  #error: NetError | undefined;
  #box: TargetSize | undefined;
  /** Unknown until the observers report. */
  #isSeenNear: boolean | undefined;
  /** What is shown is the answer to the request, and not a placeholder or a stand-in. */
  #isSettled = false;
  /** The box has changed since it was measured. */
  #isResized = false;
  #retryMs = FAILURE_MEMORY_MS;
  #setPriority: ((priority: Priority) => void) | undefined;
  /** Ends the load, the wait in the batch, or the wait before a retry. */
  #cancel: (() => void) | undefined;

  /** Needs an injection context. */
  constructor(element: HTMLImageElement) {
    this.element = element;
    this.#view = new ImageView(element);
    this.#pipeline.displays.add(this);
  }

  get isNear(): boolean {
    return this.#isSeenNear ?? true;
  }

  get isEager(): boolean {
    return this.#services.isTest || this.#isUrgent;
  }

  get hasLimits(): boolean {
    return !!this.#request?.limits;
  }

  get #priority(): Priority {
    return this.#binding.options.priority ?? 'low';
  }

  get #isUrgent(): boolean {
    return this.#priority === 'high' || this.#priority === 'immediate';
  }

  bind(binding: Binding): void {
    const former: Binding | undefined = this.#binding;
    const { url, options, defaultImage, errorImage } = (this.#binding = binding);
    const result = url ? this.#pipeline.prepare(url, options) : undefined;
    const request = result instanceof NetError ? undefined : result;
    const identity = result && identityOf(result);
    this.#request = request;
    if (identity && identity === this.#identity) {
      this.#setPriority?.(this.#priority);
      const { state } = this.#view;
      const isRestyled = defaultImage !== former.defaultImage || errorImage !== former.errorImage;
      if (isRestyled && state !== 'loaded') this.#showPlaceholder(state);
      if (this.isEager && state !== 'error') this.#want();
      return;
    }

    this.#stop();
    this.#identity = identity;
    this.#box = this.#error = undefined;
    this.#isSettled = false;
    this.#retryMs = FAILURE_MEMORY_MS;
    this.#viewport.unwatch(this);
    if (!request) return result ? this.#fail(result as NetError) : this.#showPlaceholder('empty');

    const src = request.writtenUrl;
    if (!this.#services.host.isBrowser)
      return this.#isUrgent ? this.#view.show('loaded', src) : this.#showPlaceholder('loading');
    this.#isSeenNear = undefined;
    if (!this.#services.isTest) this.#viewport.watch(this);
    if (!former && this.element.getAttribute('src') === src) return this.#keepRendered(src);

    const standIn = this.#pipeline.standIn(request);
    const reloads = options.cache && options.cache.mode === 'reload';
    if (standIn && !reloads) this.#show(standIn, true);
    else this.#showPlaceholder('loading');
    if (this.isEager) this.#want();
  }

  destroy(): void {
    this.#stop();
    this.#identity = undefined;
    this.#viewport.unwatch(this);
    this.#pipeline.displays.delete(this);
    this.#hold(undefined);
    this.#services.pictures.trim();
  }

  onMove(isNear: boolean): void {
    this.#isSeenNear = isNear;
    if (isNear) return this.#want();
    if (!this.isEager) this.#stop();
    this.#services.pictures.trim();
  }

  onResize(): void {
    this.#isResized = true;
    const [, width, height] = this.#box ?? [];
    const isOutgrown = (side: number, pixels?: number): boolean =>
      !!pixels && side * devicePixelRatio > pixels;
    if (
      this.#picture?.rendition &&
      (isOutgrown(this.element.clientWidth, width) || isOutgrown(this.element.clientHeight, height))
    )
      this.#reload();
  }

  onTurn(box: TargetSize | undefined): void {
    const request = this.#request!;
    const target = request.limits ?? (this.#box = box);
    const { pictures } = this.#services;
    const known = this.#pipeline.peek(request, target);
    let job: ImageJob | undefined;
    let picture: Picture | undefined;
    let leaveBatch: (() => void) | undefined;
    const cancel = (): void => {
      job?.leave(client);
      leaveBatch?.();
      if (picture) pictures.release(picture, client);
      this.#cancel = this.#setPriority = undefined;
    };
    const client: ImageClient = {
      isNear: true,
      onResult: (result: ImageResult) => {
        if (!(result instanceof NetError)) (picture = result)?.holders.add(client);
        // A client that was told earlier may have rebound or destroyed this element.
        if (this.#cancel !== cancel) return picture && pictures.release(picture, client);
        this.#viewport.withdraw(this, false);
        this.#setPriority = undefined;
        leaveBatch = this.#batch.add(() => {
          const isSameUser = request.scope === this.#services.scope.current;
          this.#isSettled = !!picture;
          if (picture && isSameUser) this.#show(picture, !!known);
          cancel();
          if (!isSameUser) this.onOutdated(() => true, request.scope !== null);
          else if (result instanceof NetError) this.#fail(result, target);
          else if (!result) this.#retryLater();
          else if (this.#isResized) this.onResize();
        });
      },
    };
    this.#cancel = cancel;
    this.#isResized = false;
    this.#setPriority = (priority) => job?.join(client, priority);
    if (known) client.onResult(known);
    else job = this.#pipeline.load(request, target, this.#priority, client);
  }

  onEvict(): void {
    const { width, height } = this.#picture!.image;
    // A side that has only a maximum was measured like a fixed one.
    const isFixed =
      this.#box?.[1] && this.#box[2] && getComputedStyle(this.element).maxHeight === 'none';
    const showsDefault = isFixed && this.#binding.defaultImage;
    this.#isSettled = false;
    // Where the picture gives the element its size, a blank of that size keeps the page from moving.
    this.#showPlaceholder('loading', showsDefault ? undefined : blankImage(width, height));
  }

  onOutdated(isAffected: (labels: readonly string[]) => boolean, isSecret: boolean): void {
    const request = this.#request;
    if (!request || !isAffected([...request.labels, ...(this.#picture?.labels ?? [])])) return;
    if (isSecret || request.scope !== this.#services.scope.current) {
      const renewed = this.#pipeline.prepare(this.#binding.url!, this.#binding.options);
      if (!(renewed instanceof NetError)) this.#identity = identityOf((this.#request = renewed));
    }
    if (isSecret) this.#showPlaceholder('loading');
    this.#reload();
  }

  onOnline(): void {
    if (this.#request && this.#error) this.#reload();
  }

  #want(): void {
    if (this.#isSettled || this.#cancel) return;
    // A spec expects the request straight after change detection.
    if (this.#services.isTest) this.onTurn(undefined);
    else this.#viewport.enlist(this);
  }

  #stop(): void {
    this.#viewport.withdraw(this, true);
    this.#cancel?.();
    this.#cancel = undefined;
  }

  /** What is shown stays until the new result has come. */
  #reload(): void {
    this.#stop();
    this.#isSettled = false;
    if (this.isEager || this.#isSeenNear) this.#want();
  }

  /** The server rendered the real URL. If the browser cannot load it, it may need the interceptors. */
  #keepRendered(src: string): void {
    const image = this.element;
    const identity = this.#identity;
    this.#isSettled = true;
    this.#view.show('loaded', src);
    const settle = (): void => {
      if (identity !== this.#identity || image.getAttribute('src') !== src) return;
      if (image.naturalWidth) return this.#emit(this.loaded, toLoadedImage({ image }, 'network'));
      this.#showPlaceholder('loading');
      this.#reload();
    };
    image.decode().then(settle, settle);
  }

  #show(picture: Picture, isHit: boolean): void {
    this.#error = undefined;
    const isRebound = this.#shownFor !== this.#identity;
    if (picture === this.#picture && !isRebound) return;
    this.#shownFor = this.#identity;
    this.#view.show('loaded', picture.image.src, isRebound && this.#view.state === 'loaded');
    this.#hold(picture);
    this.#emit(this.loaded, this.#pipeline.deliver(picture, isHit));
  }

  #fail(error: NetError, target?: TargetSize): void {
    const mayPass = /network|timeout|server/.test(error.kind);
    const { key, rendition } = this.#picture ?? {};
    // A copy of another size is better than the error image.
    const hasCopy = rendition && rendition !== renditionOf(target) && key === this.#request?.key;
    if (!(mayPass && hasCopy)) {
      this.#showPlaceholder('error');
      if (error !== this.#error) this.#emit(this.failed, error);
    }
    this.#error = error;
    // Other failures are tried again when the element next comes into view.
    if (mayPass) this.#retryLater();
  }

  #retryLater(): void {
    if (this.#services.isTest) return;
    this.#cancel = this.#services.host.after(this.#retryMs, () => {
      this.#retryMs *= 2;
      this.#reload();
    });
  }

  #showPlaceholder(state: ImageState, src?: string): void {
    const { defaultImage, errorImage } = this.#binding;
    const isUrgent = this.#view.state === 'loaded';
    src ??= (state === 'error' && errorImage) || defaultImage || undefined;
    this.#view.show(state, src, isUrgent && this.#services.host.isBrowser);
    this.#hold(undefined);
  }

  #hold(picture: Picture | undefined): void {
    const former = this.#picture;
    (this.#picture = picture)?.holders.add(this);
    if (former && former !== picture) this.#services.pictures.release(former, this);
  }

  /** Never during change detection, and never about a former URL or a picture that has gone. */
  #emit<T>(output: Subject<T>, value: T): void {
    const identity = this.#identity;
    const picture = this.#picture;
    const user = this.#request?.scope ?? null;
    // The effect that follows the user may not have run yet.
    const isGone = (): boolean =>
      picture !== this.#picture || (user !== null && user !== this.#services.scope.current);
    const isCurrent = (): boolean => identity === this.#identity && !(picture && isGone());
    if (output.observed && this.#services.host.isBrowser)
      this.#batch.notify(() => isCurrent() && output.next(value));
  }
}

function identityOf(result: ImageRequest | NetError): string {
  return result instanceof NetError
    ? result.message
    : result.key + result.url + result.limits + JSON.stringify(result.options.cache);
}
