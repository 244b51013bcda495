// Code as apps write it for plain HttpClient, which counts on one answer to each call. Each routine
// gives a list with an entry for each path that it read, or else what it has to show.
import { catchError, firstValueFrom, lastValueFrom, of, toArray, zip } from 'rxjs';

const MOST_POLLS = 10;

export function routinesFor(http) {
  const orStatus = catchError(({ status }) => of({ status }));
  const get = (path) => http.get(path).pipe(orStatus);
  const all = (source) => lastValueFrom(source.pipe(toArray()));

  return {
    show: (path) => all(get(path)),
    guard: async (path) => [await firstValueFrom(get(path))],
    zip: async (...paths) => (await all(zip(paths.map(get)))).flat(),
    async append(...paths) {
      const pages = [];
      for (const path of paths) await get(path).forEach((page) => pages.push(page));
      return pages;
    },
    askAgain: async (path) => [await firstValueFrom(get(path)), await firstValueFrom(get(path))],
    like: (path) => all(http.post(`${path}/likes`, {}).pipe(orStatus)),
    async edit(path) {
      const form = await firstValueFrom(get(path));
      if (form.status) return [form];
      return all(http.put(path, { ...form, name: `${form.name}!` }).pipe(orStatus));
    },
    async poll(path) {
      await firstValueFrom(http.post('jobs', {}));
      const answers = [];
      do answers.push(await firstValueFrom(get(path)));
      while (!answers.at(-1).isDone && answers.length < MOST_POLLS);
      return answers;
    },
  };
}
