// An app around one of the guide's recipes. It asks the server for its next command, because
// Playwright loses a page that returns from the back/forward cache, and drives only Chromium here.
import { HttpClient, provideHttpClient, withFetch, withInterceptors } from '@angular/common/http';
import { createApplication } from '@angular/platform-browser';
import { firstValueFrom } from 'rxjs';
import { Outbox, provideOutbox, simpleNetInterceptor } from 'simple-net';

/** Runs commands until one leaves the page, which is not kept with a request under way. */
async function obey(message) {
  for (;;) {
    const response = await fetch(`/control?tab=${window.name}`, {
      method: 'POST',
      body: JSON.stringify(message),
    }).catch(() => undefined);
    if (!response) return;
    const { source, argument, leaves } = await response.json();
    const running = (async () => (0, eval)(source)(argument))();
    if (leaves) return;
    message = await running.then(
      (result) => ({ result }),
      (error) => ({ error: String(error) }),
    );
  }
}

// A navigation that starts before the page has loaded replaces it in the history.
const loaded = new Promise((resolve) => addEventListener('load', () => setTimeout(resolve)));

export async function start({ simpleNet, Session, tokenInterceptor, identify }) {
  await loaded;
  // Chromium throws a cached page away when a message comes for it.
  BroadcastChannel.prototype.postMessage = () => undefined;
  const interceptors = [tokenInterceptor ?? [], simpleNetInterceptor].flat();
  const { injector } = await createApplication({
    providers: [
      provideHttpClient(withFetch(), withInterceptors(interceptors)),
      simpleNet,
      provideOutbox(),
      identify ?? [],
    ],
  });
  const session = injector.get(Session);
  const http = injector.get(HttpClient);
  if (location.hash) session.set(JSON.parse(decodeURIComponent(location.hash.slice(1))));
  if (location.pathname === '/signed-in') history.replaceState(null, '', '/');

  globalThis.app = {
    session,
    outbox: injector.get(Outbox),
    read: (url) => firstValueFrom(http.get(url)).catch(({ status }) => ({ status })),
  };
  addEventListener('pageshow', () =>
    obey({ result: { isRestored: true, user: session.userId() } }),
  );
  obey({ result: { isRestored: false, user: session.userId() } });
}
