export type Steps = Record<string, (params: never) => Promise<unknown>>;

/**
 * Runs the one step that the URL names, posts its result, and goes where the answer says. A step that
 * has gone to an address of its own and reloads there is run again.
 */
export async function runStep(steps: Steps): Promise<void> {
  if (location.search.startsWith('?step=')) sessionStorage.setItem('step', location.search);
  const query = new URLSearchParams(sessionStorage.getItem('step')!);
  const outcome = await steps[query.get('step')!](JSON.parse(query.get('params')!) as never).then(
    (result) => ({ result }),
    (error: Error) => ({ error: `${error.message}\n${error.stack}` }),
  );
  const next = await fetch('/result', {
    method: 'POST',
    body: JSON.stringify(outcome),
    priority: 'high',
  });
  location.replace(await next.text());
}
