import { Injectable, effect, inject, untracked } from '@angular/core';
import {
  Activity,
  Connectivity,
  Host,
  Scope,
  isEverything,
  selects,
  type NetError,
  type Priority,
} from 'simple-net/core';
import { PipelineView } from '../sources/pipeline-view';
import { copyNameOf, type TargetSize } from '../decoding/target-size';
import type { LoadedImage } from '../image-options';
import { ImageJob, type ImageClient } from './image-job';
import type { ImageRequest } from './image-request';
import { toLoadedImage, type Picture } from './picture';
import { PictureCache } from './picture-cache';
import { isFresh } from './picture-freshness';

/** How long a failure answers for its URL. */
const FAILURE_MEMORY_MS = 10_000;

type LabelTest = (labels: readonly string[]) => boolean;

/** Whoever shows a picture for longer than one load. */
export interface PictureListener {
  /** What `isAffected` picks is out of date. With `mustHide`, it must not be shown any longer. */
  onInvalidated(isAffected: LabelTest, mustHide: boolean): void;
  onReconnect(): void;
}

/** The stages of every picture: memory → recent failures → a job, which may be shared. */
@Injectable({ providedIn: 'root' })
export class ImagePipeline {
  readonly #host = inject(Host);
  readonly #activity = inject(Activity);
  readonly #pictures = inject(PictureCache);
  readonly #listeners = new Set<PictureListener>();
  readonly #jobs = new Map<string, ImageJob>();
  /** Oldest first. */
  readonly #failures = new Map<
    string,
    { error: NetError; labels: readonly string[]; time: number }
  >();

  constructor() {
    const host = this.#host;
    if (!host.isBrowser) return;

    inject(PipelineView).invalidations.subscribe((invalidation) => {
      // The page is back from the back/forward cache. What is on screen stays, as a plain `<img>` does.
      if (invalidation.soft && invalidation.prefixes.includes(''))
        this.#pictures.forget(() => true);
      else this.#invalidate((labels) => selects(invalidation, labels), isEverything(invalidation));
    });
    const scope = inject(Scope);
    let user = scope.current;
    effect(() => {
      const former = user;
      user = scope.watch();
      if (user !== former) untracked(() => this.#invalidate(() => true, former !== null));
    });
    inject(Connectivity).reconnections.subscribe(() => {
      this.#failures.clear();
      for (const listener of this.#listeners) listener.onReconnect();
    });
    host.onDestroy(() => this.#pictures.forget(() => true));
  }

  /** Returns the function that unsubscribes. */
  subscribe(listener: PictureListener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** The picture in memory that answers a request without asking anyone. */
  peek(
    request: ImageRequest,
    target: TargetSize | undefined,
    leastLifetimeMs?: number,
  ): Picture | undefined {
    return this.#pictures
      .find(request, target)
      .find(({ stored }) => isFresh(stored!, request, leastLifetimeMs));
  }

  /** What to show at once. The box is not known before layout, and a stale picture is likely to hold. */
  peekAny(request: ImageRequest): Picture | undefined {
    if (request.limits) return this.#pictures.find(request, request.limits)[0];
    const all = this.#pictures.all(request.key);
    const fresh = all.filter(({ stored }) => isFresh(stored!, request));
    return fresh.sort((a, b) => b.image.width - a.image.width)[0] ?? all[0];
  }

  /** What a client is told. A hit among the pictures never reached the queue, so it is counted here. */
  deliver(picture: Picture, isHit: boolean): LoadedImage {
    if (isHit) {
      this.#activity.count('memoryHits');
      this.#activity.count('cachedBytes', picture.bytes);
    }
    return toLoadedImage(picture.image, isHit ? 'memory' : picture.source);
  }

  /** For what `peek` does not find. The client leaves the job to cancel. It may be told at once. */
  load(
    request: ImageRequest,
    target: TargetSize | undefined,
    priority: Priority,
    client: ImageClient,
  ): ImageJob | undefined {
    const { cache } = request.options;
    const mode = cache ? cache.mode : undefined;
    const loadKey = request.key + mode + JSON.stringify(request.attributes);
    // With `cache.key`, a newly signed URL may work where the last one failed.
    const attempt = loadKey + request.url;
    for (const [key, { time }] of this.#failures) {
      if (Math.abs(Date.now() - time) < FAILURE_MEMORY_MS) break;
      this.#failures.delete(key);
    }
    const failure = this.#failures.get(attempt);
    if (failure) return void client.onResult(failure.error);

    const key = loadKey + copyNameOf(target);
    const open = this.#jobs.get(key);
    const job = open ?? this.#host.create(() => new ImageJob(this.#jobs, key, request, target));
    job.join(client, priority);
    const remember = (error: NetError): void => {
      if (mode !== 'reload' && mode !== 'cache-only')
        this.#failures.set(attempt, { error, labels: request.labels, time: Date.now() });
    };
    if (!open) this.#host.run(false, () => job.start(remember));
    return job;
  }

  #invalidate(isAffected: LabelTest, mustHide: boolean): void {
    // Jobs go on for those who have joined. The queue still merges the downloads that it may.
    this.#jobs.clear();
    for (const [key, failure] of this.#failures)
      if (isAffected(failure.labels)) this.#failures.delete(key);
    this.#pictures.forget((picture) => isAffected(picture.labels));
    for (const listener of this.#listeners) listener.onInvalidated(isAffected, mustHide);
  }
}
