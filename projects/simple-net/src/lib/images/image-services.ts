import { Injectable, PendingTasks, inject } from '@angular/core';
import { HttpCache } from '../cache/http-cache';
import { Host } from '../core/host';
import { Scope } from '../core/scope';
import { CONFIG, MIB, TEST_MODE } from '../core/settings';
import { HttpBackendStack } from '../network/http-stack';
import { Scheduler } from '../network/scheduler';
import type { Route } from '../queue/entrance';
import { Pipeline } from '../queue/pipeline';
import { resolveUrl } from '../request/url';
import { Decoder } from './decoder';
import { PictureCache } from './picture-cache';
import { Scaler } from './scaler';

/** What every image job works with. */
@Injectable({ providedIn: 'root' })
export class ImageServices {
  readonly host = inject(Host);
  readonly scope = inject(Scope);
  readonly config = inject(CONFIG);
  readonly isTest = inject(TEST_MODE);
  readonly pendingTasks = inject(PendingTasks);
  readonly cache = inject(HttpCache);
  readonly pipeline = inject(Pipeline);
  readonly scheduler = inject(Scheduler);
  readonly backendRoute: Route = { name: 'backend', stack: inject(HttpBackendStack) };
  readonly decoder = new Decoder(new Scaler(this.host));
  readonly pictures = new PictureCache(this.config.images?.memoryBytes ?? 64 * MIB);
  /** Whether an origin lets the page read its bytes. One that has not been tried is missing. */
  readonly readable = new Map([[this.host.origin, true]]);
  /** The other origins that may see what the app's interceptors add. */
  readonly trusted = (this.config.images?.trustedOrigins ?? []).map(
    (origin) => resolveUrl(origin, this.host.baseUrl)?.origin,
  );
}
