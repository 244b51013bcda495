// Runs in each browser that shards.js starts. The one named "shard 2 of 3" takes the second of
// every three specs, so that the slow specs of one file are spread too.
{
  const name = new URLSearchParams(parent.location.search).get('displayName');
  const [shard, count] = name.match(/\d+/g).map(Number);
  globalThis.jasmine.getEnv().configure({
    specFilter: ({ id }) => Number(id.replace('spec', '')) % count === shard - 1,
  });
}
