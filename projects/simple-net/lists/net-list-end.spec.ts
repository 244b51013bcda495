import { ScrollingModule } from '@angular/cdk/scrolling';
import {
  ChangeDetectionStrategy,
  Component,
  InjectionToken,
  createComponent,
  inject,
  input,
  type OnChanges,
  type Type,
} from '@angular/core';
import { NetListEnd, netList, type NetList } from '../src/public-api';
import { startApp, type App } from '../spec-support/app';
import { PAGINGS, servePages, type Row, type RowPage } from '../spec-support/paged-api';
import { gate, until } from '../spec-support/waiting';

const LIST = new InjectionToken<NetList<Row>>('list');
const rendered: number[] = [];

@Component({
  selector: 'spec-row',
  template: `{{ row().text }}`,
  host: { style: 'display: block; height: 200px' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
class RowView implements OnChanges {
  readonly row = input.required<Row>();

  ngOnChanges() {
    rendered.push(this.row().id);
  }
}

@Component({
  selector: 'spec-in-page',
  imports: [NetListEnd, RowView],
  template: `
    @for (row of list.items(); track row.id) {
      <spec-row [row]="row" />
    }
    <div [netListEnd]="list"></div>
  `,
})
class InPage {
  readonly list = inject(LIST);
}

@Component({
  selector: 'spec-nested',
  imports: [InPage],
  template: `<div class="scroller" style="height: 100px; overflow: auto"><spec-in-page /></div>`,
})
class Nested {}

@Component({
  selector: 'spec-virtual',
  imports: [NetListEnd, RowView, ScrollingModule],
  template: `
    <cdk-virtual-scroll-viewport class="scroller" itemSize="200" style="height: 100px">
      <spec-row *cdkVirtualFor="let row of list.items()" [row]="row" />
      <div [netListEnd]="list"></div>
    </cdk-virtual-scroll-viewport>
  `,
})
class Virtual {
  readonly list = inject(LIST);
}

@Component({
  selector: 'spec-chat',
  imports: [NetListEnd],
  template: `
    <div [netListEnd]="list"></div>
    @if (list.isLoadingMore()) {
      <div style="height: 20px">Loading</div>
    }
    @for (row of list.items().slice().reverse(); track row.id) {
      <div style="height: 60px" [attr.data-row]="row.id"></div>
    }
  `,
})
class Chat {
  readonly list = inject(LIST);
}

describe('netListEnd', () => {
  let app: App;
  let api: ReturnType<typeof servePages>;
  let list: NetList<Row>;
  let host: HTMLElement;

  const nextFrame = () => new Promise(requestAnimationFrame);
  /** Waits until some frames have passed without a load. */
  const rest = async () => {
    for (let calm = 0; calm < 5; calm++) {
      await nextFrame();
      if (list.isLoading() || list.isLoadingMore()) calm = 0;
    }
  };
  const render = async (view: Type<unknown>) => {
    const { injector } = app;
    list = netList<RowPage, Row>(() => ({ url: api.url, tags: ['rows'] }), {
      ...PAGINGS.number,
      injector,
    });
    app.ref.attachView(
      createComponent(view, { environmentInjector: injector, hostElement: host }).hostView,
    );
    await rest();
  };
  const scrollToEnd = () =>
    (host.querySelector('.scroller') ?? document.scrollingElement!).scrollTo(0, 1e6);

  beforeEach(async () => {
    api = servePages(60);
    app = await startApp({
      config: { retry: false },
      providers: [{ provide: LIST, useFactory: () => list }],
    });
    host = document.createElement('div');
    host.style.overflowAnchor = 'none';
    document.body.prepend(host);
    // Karma's banner would push the end of the specs' frame out of the window, where no scroll reaches.
    frameElement?.setAttribute('style', 'position: fixed; top: 0; left: 0; border: 0');
    scrollTo(0, 0);
  });
  afterEach(() => {
    host.remove();
    frameElement?.removeAttribute('style');
    expect(app.errors).toEqual([]);
  });

  for (const [name, view] of [
    ['the page', InPage],
    ['a nested scroller', Nested],
    ['the CDK’s virtual scroll', Virtual],
  ] as const) {
    it(`fills ${name}, waits for a scroll, and stops at the end`, async () => {
      api.rows.length = 21;
      await render(view);
      const count = list.items().length;
      expect(count * 200).toBeGreaterThan(
        view === InPage ? Math.min(innerHeight, top!.innerHeight) - 200 : 100,
      );
      expect(count).toBeLessThan(18);
      await until(async () => (scrollToEnd(), await nextFrame(), !list.hasMore()));
      await rest();
      expect([list.items().length, api.requests.length]).toEqual([21, 7]);
    });
  }

  for (const [name, view] of [
    ['the page', InPage],
    ['a nested scroller', Nested],
  ] as const) {
    it(`loads from 600 px before the end of ${name}, for a reader who moves towards it`, async () => {
      await render(view);
      while (list.items().length < 18) {
        list.loadMore();
        await rest();
      }
      const scroller = host.querySelector('.scroller') ?? document.scrollingElement!;
      const marker = host.querySelector('spec-row + div')!;
      const moveTo = async (distance: number) => {
        const edge =
          view === InPage ? scroller.clientHeight : scroller.getBoundingClientRect().bottom;
        scroller.scrollBy(0, marker.getBoundingClientRect().top - edge - distance);
        await rest();
        return list.items().length;
      };
      const canLookAhead = 'scrollMargin' in IntersectionObserver.prototype;
      expect([await moveTo(1100), await moveTo(650)]).toEqual([18, 18]);
      expect(await moveTo(canLookAhead ? 550 : -1)).toBe(21);
    });
  }

  it('loads for a reader who jumps near it in the frame in which a page is shown', async () => {
    await render(InPage);
    while (list.items().length < 18) {
      list.loadMore();
      await rest();
    }
    const observer = new MutationObserver(() => {
      observer.disconnect();
      const edge = document.scrollingElement!.clientHeight;
      scrollBy(0, host.getBoundingClientRect().bottom - edge - 100);
    });
    observer.observe(host, { childList: true });
    list.loadMore();
    await rest();
    expect(list.items().length).toBe('scrollMargin' in IntersectionObserver.prototype ? 24 : 21);
  });

  for (const anchoring of ['auto', 'none']) {
    it(`above the rows, loads one page for a scroll and moves nothing (overflow-anchor: ${anchoring})`, async () => {
      host.style.cssText = `height: 300px; overflow: auto; overflow-anchor: ${anchoring}`;
      const topOf = (id: number) =>
        host.querySelector(`[data-row="${id}"]`)!.getBoundingClientRect().top;
      await render(Chat);
      // It has filled the view, and stays at the newest row although the marker is near.
      expect([list.items().length, host.scrollTop]).toEqual([6, 60]);

      for (const oldest of [6, 9]) {
        const held = gate();
        api.intercept = () => held.opened;
        host.scrollTop = 0;
        await until(() => host.textContent.includes('Loading'));
        const before = topOf(oldest);
        held.open();
        await rest();
        expect([list.items().length, topOf(oldest)]).toEqual([oldest + 3, before]);
      }
      host.scrollTop += 10;
      await rest();
      expect(list.items().length).toBe(12);
      if (!('scrollMargin' in IntersectionObserver.prototype)) return;
      host.scrollTop -= 10;
      await until(() => list.items().length === 15);
    });
  }

  it('loads page after page until the screen is full', async () => {
    host.style.cssText = 'height: 0; zoom: 0.01';
    api.rows.length = 15;
    await render(InPage);
    await until(() => !list.hasMore());
    expect(list.items().length).toBe(15);
  });

  it('stops after a failure, and goes on once that page has loaded', async () => {
    api.rows = api.rows.map(({ text }) => ({ id: 1, text })).slice(0, 9);
    api.intercept = ({ path }) => (path ? { status: 500 } : undefined);
    await render(Nested);
    await until(() => (scrollToEnd(), list.moreError()));
    await rest();
    expect(api.takePaths()).toEqual(['', '?page=2']);
    api.intercept = undefined;
    list.loadMore();
    await until(() => !list.hasMore());
    expect(api.takePaths()).toEqual(['?page=2', '?page=3']);
  });

  it('gives up after three pages in a row that add nothing', async () => {
    api.intercept = () => ({ json: { rows: [], hasMore: true } });
    await render(InPage);
    await until(() => api.requests.length >= 4);
    await rest();
    expect([api.requests.length, list.hasMore()]).toEqual([4, true]);
  });

  it('renders only the row that a refresh has changed', async () => {
    await render(Nested);
    rendered.length = 0;
    api.rows[1].text = 'edited';
    await app.cache.invalidate({ tags: ['rows'] });
    await rest();
    expect(rendered).toEqual([2]);
  });
});
