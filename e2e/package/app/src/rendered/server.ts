import {
  AngularNodeAppEngine,
  createNodeRequestHandler,
  isMainModule,
  writeResponseToNodeResponse,
} from '@angular/ssr/node';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** Node has some of these, and a guarded look at the others would go unnoticed. */
const BROWSER_GLOBALS = [
  'BroadcastChannel',
  'IntersectionObserver',
  'OffscreenCanvas',
  'PerformanceObserver',
  'ResizeObserver',
  'Worker',
  'createImageBitmap',
  'devicePixelRatio',
  'indexedDB',
  'localStorage',
];

const engine = new AngularNodeAppEngine();

export const reqHandler = createNodeRequestHandler(async (request, response) => {
  const page = await engine.handle(request);
  await writeResponseToNodeResponse(page ?? new Response(null, { status: 404 }), response);
});

if (isMainModule(import.meta.url)) {
  for (const name of BROWSER_GLOBALS) {
    Object.defineProperty(globalThis, name, { get: () => console.error(`${name} was touched`) });
  }
  const server = createServer(reqHandler);
  server.listen(0, '127.0.0.1', () => process.send!((server.address() as AddressInfo).port));
}
