import { startApp, type App } from '../../../spec-support/app';
import { openTab } from '../../../spec-support/outbox';
import { serve } from '../../../spec-support/server';
import { until } from '../../../spec-support/waiting';
import { SimpleNetDevtools } from '../public-api';

function showPanel({ ref }: Pick<App, 'ref'>) {
  const element = document.body.appendChild(document.createElement('div'));
  ref.bootstrap(SimpleNetDevtools, element);
  const root = element.shadowRoot!;
  const views = () => [...root.querySelectorAll<HTMLElement>('.views button')];
  return { root, views };
}

describe("the devtools' outbox", () => {
  it('lists writes as text and without credentials, and retries and discards them', async () => {
    const tab = await openTab();
    const { url, requests } = serve((_, count) => ({ status: count > 2 ? 204 : 422 }));
    await tab.post(`${url}/a?t=hunter2`, { password: 'hunter2', text: '<img src=x>' });
    await tab.post(`${url}/b`);
    const { root, views } = showPanel(tab);
    const rows = () => [...root.querySelectorAll<HTMLElement>('[aria-label=Outbox] li')];
    views().at(-1)!.click();
    await until(() => rows()[1]?.innerText.includes('failed: the server answered 422'));
    expect(rows()[0].innerText).toContain('"text": "<img src=x>"');
    expect(root.innerHTML).not.toContain('hunter2');

    rows()[0].querySelector<HTMLElement>('[aria-label^=Discard]')!.click();
    rows()[1].querySelector<HTMLElement>('[aria-label^=Retry]')!.click();
    await until(() => !rows().length);
    expect(requests.map(({ path }) => path)).toEqual(['/a?t=hunter2', '/b', '/b']);
  });

  it('is left out in an app that has none', async () => {
    const { views } = showPanel(await startApp());
    expect(views().map(({ innerText }) => innerText)).toEqual(['Requests', 'Entries']);
  });
});
