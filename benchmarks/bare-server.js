// The least that a work server can do: on each answer, send that worker the next item.
// It prints its URL, then "ready"; for each count on standard input, the milliseconds taken and the sum of the results.
const { WebSocketServer } = require('ws');

const expected = Number(process.argv[2]);
const workers = [];
let run;

function sendNext(socket) {
  if (run.sent < run.count) socket.send(JSON.stringify({ type: 'work_request', requestId: `r${++run.sent}`, payload: run.sent, attempt: 1 }));
}

const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () => console.log(`ws://127.0.0.1:${server.address().port}`));
server.on('connection', (socket) => socket.on('message', (text) => {
  const message = JSON.parse(text);
  if (message.type === 'work_complete') {
    run.sum += message.result;
    sendNext(socket);
    if (++run.done === run.count) console.log(`${performance.now() - run.started} ${run.sum}`);
  } else if (message.type === 'worker_registration') {
    socket.send(JSON.stringify({ type: 'worker_registration_ack', success: true, heartbeatIntervalMs: 15000 }));
    if (workers.push({ socket, slots: message.capabilities.maxConcurrentRequests }) === expected) console.log('ready');
  }
}));

require('readline').createInterface({ input: process.stdin }).on('close', () => process.exit()).on('line', (count) => {
  run = { count: Number(count), sent: 0, done: 0, sum: 0, started: performance.now() };
  for (const { socket, slots } of workers) for (let slot = 0; slot < slots; slot++) sendNext(socket);
});
