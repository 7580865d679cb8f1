// Many workers in one process. They echo each payload, never answer "hang", and report what else the server sends.
const WebSocket = require('ws');

const [url, count, slots] = process.argv.slice(2);
setTimeout(() => process.exit(), 10 * 60 * 1000).unref();

function connect(number) {
  const socket = new WebSocket(url);
  const workerId = `crowd-${number}`;
  const send = (message) => socket.send(JSON.stringify(message));
  socket.on('open', () => send({ type: 'worker_registration', workerId, capabilities: { models: [{ modelId: 'echo' }], maxConcurrentRequests: Number(slots) } }));
  socket.on('message', (text) => {
    const message = JSON.parse(text);
    if (message.type === 'work_request') {
      if (message.payload !== 'hang') send({ type: 'work_complete', requestId: message.requestId, result: message.payload });
    } else if (message.type === 'worker_registration_ack') {
      setInterval(() => send({ type: 'heartbeat', workerId, timestamp: Date.now() }), message.heartbeatIntervalMs).unref();
      if (number + 20 < count) connect(number + 20);
    } else if (message.type !== 'heartbeat_ack') {
      send({ type: 'heard', message });
    }
  });
}

for (let number = 0; number < Math.min(20, count); number++) connect(number);
