import { ApplicationRef, Component, createComponent, signal } from '@angular/core';
import { Subscription } from 'rxjs';
import { ImageLoader, NetworkImage } from '../../../projects/simple-net/src/public-api.ts';
import { PICTURES, pictureUrl, readColour } from '../content.js';

/** How often a directive looks whether `cancelAll` has left it with nothing to wait for. */
const LOOK_MS = 500;

const pixel = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });

const Thumbnail = Component({
  selector: 'soak-thumbnail',
  imports: [NetworkImage],
  template: `<img [networkImage]="url()" width="32" height="32" alt=""
                  (imageLoaded)="onLoaded($event)" (imageFailed)="onFailed($event)" />`,
})(
  class {
    url = signal(null);
  },
);

/** Reads the last pixel, which a cut picture lacks. The caller must hold `src` meanwhile. */
async function checkPicture(caller, src, wanted, isHeld) {
  const user = caller.tab.user();
  const image = new Image();
  const hasLoaded = await new Promise((resolve) => {
    image.onload = image.onerror = ({ type }) => resolve(type === 'load');
    image.src = src;
  });
  if (!hasLoaded) return caller.expect(!isHeld(), 'wrong body', `${src} does not load`);
  pixel.clearRect(0, 0, 1, 1);
  pixel.drawImage(image, 1 - image.width, 1 - image.height);
  const { picture, user: owner } = readColour(pixel.getImageData(0, 0, 1, 1).data);
  caller.expect(picture === wanted, 'wrong body', `picture ${wanted} shows ${picture} (${src})`);
  caller.checkOwner(owner, `picture ${picture} (${src})`, user);
  caller.tab.findings.count('pictures checked');
}

function load(caller) {
  const { random, tab } = caller;
  const picture = random.skewed(PICTURES);
  const options = {
    maxWidth: random.pick([undefined, 32]),
    priority: random.pick(['low', 'high']),
  };
  const lifetime = new Subscription();
  let values = 0;
  return new Promise((resolve) => {
    const loading = tab.injector.get(ImageLoader).load(pictureUrl(picture), options);
    lifetime.add(
      loading.subscribe({
        next: ({ src }) => {
          caller.expect(++values === 1, 'settled twice', 'a second picture');
          checkPicture(caller, src, picture, () => !lifetime.closed).then(resolve);
        },
        error: (error) => resolve(caller.checkError(error)),
        complete: () => resolve(caller.expect(caller.mayEndEmpty, 'ended empty', 'for no reason')),
      }),
    );
    lifetime.add(caller.maybeCancel('leaving', resolve));
  }).finally(() => lifetime.unsubscribe());
}

function show(caller) {
  const { random, tab } = caller;
  const hostElement = document.body.appendChild(document.createElement('span'));
  const view = createComponent(Thumbnail, { environmentInjector: tab.injector, hostElement });
  const lifetime = new Subscription();
  let picture;
  const bind = () => {
    view.instance.url.set(pictureUrl((picture = random.skewed(PICTURES))));
    view.changeDetectorRef.detectChanges();
  };
  return new Promise((resolve) => {
    view.instance.onFailed = (error) => resolve(caller.checkError(error));
    view.instance.onLoaded = () => {
      const element = hostElement.firstElementChild;
      const { src, dataset } = element;
      caller.expect(dataset.state === 'loaded', 'wrong body', `imageLoaded while ${dataset.state}`);
      checkPicture(caller, src, picture, () => element.src === src && !lifetime.closed).then(
        resolve,
      );
    };
    tab.injector.get(ApplicationRef).attachView(view.hostView);
    bind();
    lifetime.add(caller.maybeCancel('destroying', resolve));
    lifetime.add(caller.maybeCancel('rebinding', bind));
    // After `cancelAll` an element keeps its placeholder and says nothing.
    const timer = setInterval(() => caller.mayBeCancelled && resolve(), LOOK_MS);
    lifetime.add(() => clearInterval(timer));
  }).finally(() => {
    lifetime.unsubscribe();
    view.destroy();
    hostElement.remove();
  });
}

export const IMAGE_CALLERS = {
  ImageLoader: { weight: 3, run: load },
  networkImage: { weight: 3, run: show },
};
