import { inject } from '@angular/core';
import { Subject } from 'rxjs';
import { Clock, Host, NetError, Scope, isUrgent, type Priority } from 'simple-net/core';
import type { FetchAttributes } from '../decoding/decoder';
import type { ImageOptions, LoadedImage } from '../image-options';
import { ImagePipeline, type PictureListener } from '../loading/image-pipeline';
import { ImageRequests, type ImageRequest } from '../loading/image-request';
import { toLoadedImage, type Picture } from '../loading/picture';
import { PictureCache, type Holder } from '../loading/picture-cache';
import type { Box, ShownSize } from '../viewport/box-size';
import type { Proximity } from '../viewport/look-ahead';
import { Viewport } from '../viewport/viewport';
import { ElementDisplay, type Placeholders } from './element-display';
import { LOADING, UNBOUND, advance, type Life, type LifeEvent } from './element-life';
import { ElementLoad, type LoadOwner } from './element-load';
import { FrameBatch } from './frame-batch';
import { layoutSizeOf, mayBlur, neededWidth, targetFor } from './sharpness';

/** What an element is asked to show. */
export interface Binding extends Placeholders {
  readonly url: string | null | undefined;
  readonly options: ImageOptions;
}

type Start = Omit<Extract<LifeEvent, { type: 'bound' }>, 'type' | 'isEager'>;

/**
 * Connects one element to its life in element-life.ts: turns what happens into events, and carries
 * out each new task and display. Needs an injection context.
 */
export class BoundImage implements LoadOwner, Holder, PictureListener {
  readonly element: HTMLImageElement;
  readonly loaded = new Subject<LoadedImage>();
  readonly failed = new Subject<NetError>();

  readonly #host = inject(Host);
  readonly #clock = inject(Clock);
  readonly #scope = inject(Scope);
  readonly #requests = inject(ImageRequests);
  readonly #pipeline = inject(ImagePipeline);
  readonly #pictures = inject(PictureCache);
  readonly #viewport = inject(Viewport);
  readonly #batch = inject(FrameBatch);
  readonly #unsubscribe = this.#pipeline.subscribe(this);
  readonly #display: ElementDisplay;
  /** Events that arrive while an earlier one is carried out wait here. */
  readonly #events: LifeEvent[] = [];
  #life = UNBOUND;
  #binding: Binding | undefined;
  #request: ImageRequest | NetError | undefined;
  /** What the present task has set going. */
  #running: (Pick<ElementLoad, 'cancel'> & Partial<ElementLoad>) | undefined;

  constructor(element: HTMLImageElement) {
    this.element = element;
    this.#display = new ElementDisplay(element);
  }

  get picture(): Picture | undefined {
    return pictureOf(this.#life);
  }

  get isNear(): boolean {
    const { proximity = 'near' } = this.#life;
    return proximity === 'visible' || proximity === 'near';
  }

  get isEager(): boolean {
    return this.#life.isEager;
  }

  get hasLimits(): boolean {
    return !!this.#valid?.limits;
  }

  get mayBlur(): boolean {
    return !this.hasLimits && !!this.picture && mayBlur(this.picture);
  }

  get #valid(): ImageRequest | undefined {
    return this.#request instanceof NetError ? undefined : this.#request;
  }

  get #priority(): Priority {
    return this.#binding?.options.priority ?? 'low';
  }

  bind(binding: Binding): void {
    const isFirst = !this.#binding;
    const formerIdentity = identityOf(this.#request);
    this.#binding = binding;
    this.#request = this.#prepare();
    const isEager = isUrgent(this.#priority);
    if (!isFirst && identityOf(this.#request) === formerIdentity) {
      this.#running?.setPriority?.(this.#priority);
      this.dispatch({ type: 'reprioritized', isEager });
      return this.#display.restyle(this.#life, binding);
    }

    this.dispatch({ type: 'bound', isEager, ...this.#startFor(isFirst, isEager) });
  }

  destroy(): void {
    this.#running?.cancel();
    this.#viewport.unwatch(this);
    this.#unsubscribe();
    if (this.picture) this.#pictures.release(this.picture, this);
    this.#life = UNBOUND;
    this.#request = undefined;
    this.#pictures.trim();
  }

  dispatch(event: LifeEvent): void {
    if (event.type === 'invalidated') this.#followUser();
    if (this.#events.push(event) > 1) return;
    for (let next; (next = this.#events[0]); this.#events.shift()) {
      const former = this.#life;
      const life = (this.#life = advance(former, next));
      const isRebound = next.type === 'bound';
      if (isRebound && this.#host.isBrowser) this.#viewport.watch(this);
      if (life.display !== former.display) this.#changeDisplay(former, isRebound);
      else this.#display.restyle(life, this.#binding!);
      if (life.task !== former.task) this.#changeTask(former);
    }
  }

  onMove(proximity: Proximity): void {
    this.dispatch({ type: 'moved', proximity });
    if (this.picture && !this.isNear) this.#pictures.trim();
  }

  onTurn(box: Box | undefined): void {
    this.dispatch({ type: 'got-turn', box });
  }

  onResize(size: ShownSize): void {
    const width = this.picture && neededWidth(this.picture, size);
    if (width) this.dispatch({ type: 'outgrown', width });
  }

  onPrint(isPrinting: boolean): void {
    if (!isPrinting) return this.dispatch({ type: 'printed' });
    // A browser holds the printing back for what an `<img>` loads, and not for a download.
    const src = this.#plainUrl();
    if (typeof src === 'string') this.dispatch({ type: 'printing', src });
  }

  onEvict(): void {
    const picture = this.picture!;
    const size = this.hasLimits ? picture.image : layoutSizeOf(picture, this.#life.box);
    this.dispatch({ type: 'evicted', size, hasDefaultImage: !!this.#binding!.defaultImage });
  }

  onInvalidated(isAffected: (labels: readonly string[]) => boolean, mustHide: boolean): void {
    const request = this.#valid;
    const labels = [request, this.#running, this.picture].flatMap((part) => part?.labels ?? []);
    if (request && isAffected(labels)) this.dispatch({ type: 'invalidated', mustHide });
  }

  onReconnect(): void {
    this.dispatch({ type: 'reconnected' });
  }

  #prepare(): ImageRequest | NetError | undefined {
    const { url, options } = this.#binding!;
    return url ? this.#requests.prepare(url, options, attributesOf(this.element)) : undefined;
  }

  /** A request is made for one user, so the next user needs another. */
  #followUser(): void {
    const renewed = this.#valid?.scope !== this.#scope.current && this.#prepare();
    if (renewed && !(renewed instanceof NetError)) this.#request = renewed;
  }

  /** What a plain `<img>` would be given, where the box is not known. */
  #plainUrl(): string | NetError | undefined {
    const request = this.#valid;
    const sized = request && this.#requests.sized(request, request.limits);
    return sized instanceof NetError ? sized : sized?.writtenUrl;
  }

  /** How the life for a new request begins. */
  #startFor(isFirst: boolean, isEager: boolean): Start {
    const request = this.#request;
    const refuse = (error: NetError): Start => ({
      phase: 'inert',
      display: { kind: 'error', error },
    });
    if (!request) return { phase: 'inert', display: UNBOUND.display };
    if (request instanceof NetError) return refuse(request);

    const isServer = !this.#host.isBrowser;
    const rendered = isFirst && this.element.getAttribute('src');
    const src = (isServer ? isEager : rendered) ? this.#plainUrl() : undefined;
    if (isServer && src instanceof NetError) return refuse(src);
    if (typeof src === 'string' && (isServer || src === rendered))
      return { phase: isServer ? 'inert' : 'adopting', display: { kind: 'url', src } };
    if (isServer) return { phase: 'inert', display: LOADING };

    const { cache } = request.options;
    const sized = request.limits ? this.#requests.sized(request, request.limits) : request;
    if (sized instanceof NetError) return refuse(sized);
    const picture = cache && cache.mode === 'reload' ? undefined : this.#pipeline.peekAny(sized);
    return {
      phase: 'parked',
      display: picture ? { kind: 'picture', picture, isHit: true } : LOADING,
    };
  }

  #changeDisplay(former: Life, isRebound: boolean): void {
    const { display } = this.#life;
    const { picture } = this;
    const formerPicture = pictureOf(former);
    this.#display.show(this.#life, this.#binding!, { isRebound, hasLimits: this.hasLimits });
    if (picture) this.#pictures.hold(picture, this);
    if (formerPicture && formerPicture !== picture) this.#pictures.release(formerPicture, this);
    if (this.mayBlur) this.#viewport.checkSizesSoon();
    if (display.kind === 'error') this.#announce(this.failed, display.error);
    if (display.kind === 'picture')
      this.#announce(this.loaded, this.#pipeline.deliver(display.picture, display.isHit));
  }

  #changeTask(former: Life): void {
    const { task, box, leastWidth } = this.#life;
    // The place in the viewport's line is kept from the wait to the load.
    if (former.task.phase !== 'waiting' || task.phase !== 'loading') this.#viewport.withdraw(this);
    this.#running?.cancel();
    this.#running = undefined;
    switch (task.phase) {
      case 'waiting':
        return this.#viewport.requestTurn(this);
      case 'loading': {
        const request = this.#valid!;
        const target = request.limits ?? targetFor(box, leastWidth);
        const load = this.#host.create(() => new ElementLoad(this, request, target));
        this.#running = load;
        return load.start(this.#priority);
      }
      case 'backing-off': {
        const retry = (): void => this.dispatch({ type: 'retry-due' });
        this.#running = { cancel: this.#clock.later(task.delayMs, retry) };
        return;
      }
      case 'adopting': {
        const { element } = this;
        const settle = (): void => {
          if (this.#life.task !== task) return;
          const hasLoaded = element.naturalWidth > 0;
          this.dispatch({ type: 'adopted', hasLoaded });
          if (hasLoaded) this.#announce(this.loaded, toLoadedImage(element, 'network'));
        };
        element.decode().then(settle, settle);
      }
    }
  }

  /** Never during change detection, and never about something that is no longer displayed. */
  #announce<T>(output: Subject<T>, value: T): void {
    if (!output.observed || !this.#host.isBrowser) return;
    const { display } = this.#life;
    const owner = (this.picture && this.#valid?.scope) ?? null;
    this.#batch.notify(() => {
      // The effect that follows the user may not have run yet.
      const isOwnerGone = owner !== null && owner !== this.#scope.current;
      if (display === this.#life.display && !isOwnerGone) output.next(value);
    });
  }
}

function pictureOf({ display }: Life): Picture | undefined {
  return display.kind === 'picture' ? display.picture : undefined;
}

/** Read as attributes, which a server's DOM has too. */
function attributesOf(element: HTMLImageElement): FetchAttributes {
  const policy = element.getAttribute('referrerpolicy');
  return {
    crossOrigin: element.getAttribute('crossorigin'),
    // The property leaves out a value that the browser does not know, on which `fetch` would throw.
    referrerPolicy: policy ? element.referrerPolicy : '',
  };
}

/** Tells a binding that asks for another picture from one that only looks new. */
function identityOf(request: ImageRequest | NetError | undefined): string | undefined {
  if (!request || request instanceof NetError) return request?.message;
  return request.key + request.url + request.limits + JSON.stringify(request.options.cache);
}
