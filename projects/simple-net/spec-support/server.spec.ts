import { Pieces, serve } from './server';

describe('a reply in pieces', () => {
  async function startReading() {
    const body = new Pieces();
    void body.send('one');
    const response = await fetch(serve({ body }).url);
    const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
    return { body, next: async () => (await reader.read()).value };
  }

  it('arrives as the spec releases it', async () => {
    const { body, next } = await startReading();
    expect(await next()).toBe('one');
    await body.send('two');
    expect(await next()).toBe('two');
    await body.end();
    expect(await next()).toBeUndefined();
  });

  it('can break off', async () => {
    const body = new Pieces();
    void body.send('one');
    const response = await fetch(serve({ body, headers: { 'content-length': '6' } }).url);
    const broken = expectAsync(response.text()).toBeRejected();
    await body.cut();
    await broken;
  });
});
