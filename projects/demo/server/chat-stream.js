/**
 * Sends the chat's messages as server-sent events: those after the one that the client has, and then
 * each new one. An outage cuts the stream. Latency and failures spare it, since an error status
 * would end an `EventSource` for good.
 */
export function streamChat(chat, conditions, after, response) {
  if (conditions.current.outage) return void response.destroy();
  const push = (message) =>
    response.write(`id: ${message.number}\ndata: ${JSON.stringify(message)}\n\n`);
  const onChange = () => conditions.current.outage && response.destroy();

  response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store' });
  response.write('retry: 1000\n\n');
  chat.after(after).forEach(push);
  chat.on('message', push);
  conditions.on('change', onChange);
  response.on('close', () => {
    chat.off('message', push);
    conditions.off('change', onChange);
  });
}
