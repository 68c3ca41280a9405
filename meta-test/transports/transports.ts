import dgram from 'node:dgram';
import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Duplex } from 'node:stream';
import tls from 'node:tls';
import { field, framing, message } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { WebSocket } from 'ws';
import { A, lettersProtocol, Q } from '../support/letters.js';

// Each way of carrying requests, behind one small client. `send` makes one write where the transport allows that.

/** The answers that have come, and how the connection ended. */
class Heard {
  answers: string[] = [];
  ending: string | undefined;
  #wake = () => {};

  add(answer: string) {
    this.answers.push(answer);
    this.#wake();
  }

  end(how: string) {
    this.ending ??= how;
    this.#wake();
  }

  async until(done: () => boolean) {
    while (!done()) await new Promise<void>((resolve) => (this.#wake = resolve));
  }

  async take(amount: number) {
    await this.until(() => this.answers.length >= amount || this.ending !== undefined);
    return this.answers.splice(0, amount);
  }

  async ended() {
    await this.until(() => this.ending !== undefined);
    return this.ending;
  }
}

function watchEnd(socket, heard: Heard) {
  socket.on('error', (error) => heard.end(error.code)).on('close', () => heard.end('closed'));
}

/** A client that writes `frame(text)` for each request, and finds the answers in what comes by `pattern`. */
function streamClient(socket, frame: (text: string) => string, pattern: RegExp, half: string) {
  const heard = new Heard();
  let unread = '';
  watchEnd(socket, heard);
  socket.on('data', (chunk) => {
    unread += chunk.toString('latin1');
    for (let found = pattern.exec(unread); found; found = pattern.exec(unread)) {
      unread = unread.slice(found.index + found[0].length);
      heard.add(found[1]);
    }
  });
  return {
    heard,
    socket,
    send: (...texts) => socket.write(texts.map(frame).join('')),
    sendHalf: () => socket.write(half),
    sendJunk: () => socket.write('\x01junk\r\n\r\n'),
  };
}

const lineClient = (socket) => streamClient(socket, (text) => `Q${text}\n`, /A(.*)\n/, 'Qhalf');

async function opened(socket, event = 'connect') {
  await once(socket, event);
  return socket;
}

const dialTcp = (ctx) => opened(net.connect(ctx.path ? { path: ctx.path } : { host: ctx.host, port: ctx.port }));
const framed = { Ask: Q, answer: (rest) => A({ rest }), textOf: ({ rest }) => rest, where: (rest) => ({ rest }) };
const lines = { ...framed, protocol: lettersProtocol, lacks: [] as string[] };

const Go = message('Go', { letter: field.constant(field.text(1), 'G') });
const Start = message('Start', { letter: field.constant(field.text(1), 'S') }, { replies: [Go] });

const Post = route('Q', 'POST /q');
const web = {
  Ask: Post,
  answer: (text) => respond(200, `A${text}\n`),
  textOf: ({ body }) => body,
  where: (body) => ({ body }),
  protocol: () => httpProtocol({ name: 'web', requests: [Post] }),
};
const post = (text, more = '') =>
  `POST /q HTTP/1.1\r\nhost: a\r\n${more}content-type: text/plain\r\ncontent-length: ${text.length}\r\n\r\n${text}`;
const http1Client = (more) => async (ctx) =>
  streamClient(await dialTcp(ctx), (text) => post(text, more), /\r\n\r\nA(.*)\n/, 'POST /q HTTP/1.1\r\nhost');

async function http2Client(ctx) {
  const heard = new Heard();
  const socket = await dialTcp(ctx);
  let muted = false;
  // Through a stream of our own, so that the test can still write to the socket.
  const pipe = new Duplex({ read() {}, write: (chunk, _, done) => done(void (muted || socket.write(chunk))) });
  socket.on('data', (chunk) => pipe.push(chunk)).on('close', () => pipe.destroy());
  const session = http2.connect(ctx.url, { createConnection: () => pipe }).on('error', () => {});
  watchEnd(socket, heard);
  await once(session, 'localSettings');
  await new Promise((resolve) => session.ping(resolve));
  const write = (hex) => {
    muted = true;
    socket.write(Buffer.from(hex, 'hex'));
  };
  const send = (text) =>
    session
      .request({ ':method': 'POST', ':path': '/q', 'content-type': 'text/plain' })
      .on('data', (chunk) => heard.add(`${chunk}`.slice(1, -1)))
      .on('error', () => heard.end('ECONNRESET'))
      .end(text);
  return {
    heard,
    socket,
    send: (...texts) => texts.forEach(send),
    sendHalf: () => write('000010010400000001' + '82'),
    sendJunk: () => write('000001010400000000' + 'ff'),
  };
}

const webSocketClient = (isFramed) => async (ctx) => {
  const heard = new Heard();
  const socket = await dialTcp(ctx);
  const ws = await opened(new WebSocket(`${ctx.url}/ws`, { createConnection: () => socket }), 'open');
  watchEnd(socket, heard);
  ws.on('error', () => {}).on('message', (data) => heard.add(`${data}`.slice(1).trimEnd()));
  const send = (...texts) => {
    if (isFramed) ws.send(texts.map((text) => `Q${text}\n`).join(''));
    else for (const text of texts) ws.send(`Q${text}`);
  };
  const sendHalf = () => (isFramed ? ws.send('Qhalf') : socket.write(Buffer.from('828500000000' + '51', 'hex')));
  return { heard, socket, send, sendHalf, sendJunk: () => ws.send('\x01junk\n') };
};

async function udpClient(ctx) {
  const heard = new Heard();
  const socket = dgram.createSocket('udp4').unref();
  socket.on('message', (datagram) => heard.add(`${datagram}`.slice(1))).connect(ctx.port, ctx.host);
  await once(socket, 'connect');
  const send = (...texts) => texts.forEach((text) => void socket.send(`Q${text}`));
  return { heard, socket: { destroy: () => socket.close() }, send, sendJunk: () => socket.send('\x01junk') };
}

let unixSockets = 0;

/** `lacks` names what has no meaning on a transport. */
export const transports = {
  TCP: { ...lines, open: async (ctx) => lineClient(await dialTcp(ctx)) },
  TLS: {
    ...lines,
    options: () => ({ tls: true }),
    open: async (ctx) =>
      lineClient(await opened(tls.connect({ port: ctx.port, host: ctx.host, ...ctx.tls }), 'secureConnect')),
  },
  STARTTLS: {
    ...lines,
    // The request to switch would be the only one.
    lacks: ['per-request'],
    protocol: (more) => lettersProtocol({ requests: [Q, Start], transitions: [{ after: Go, tls: true }], ...more }),
    stubs: [[Start, Go()]],
    async open(ctx) {
      const socket = await dialTcp(ctx);
      socket.write('S\n');
      await once(socket, 'data');
      return lineClient(await opened(tls.connect({ socket, host: ctx.host, ...ctx.tls }), 'secureConnect'));
    },
  },
  'a Unix socket': {
    ...lines,
    lacks: ['reset'],
    options: () => ({ path: path.join(tmpdir(), `wirefake-${process.pid}-${++unixSockets}.sock`) }),
    open: async (ctx) => lineClient(await dialTcp(ctx)),
  },
  'a dialled connection': {
    ...lines,
    options: () => ({ listen: false }),
    async open(ctx) {
      const server = await opened(net.createServer().listen(0, '127.0.0.1'), 'listening');
      const [[socket]] = await Promise.all([once(server, 'connection'), ctx.dial({ port: server.address().port })]);
      server.close();
      return lineClient(socket);
    },
  },
  UDP: {
    ...lines,
    lacks: ['stream', 'reset', 'order', 'per-request'],
    protocol: () => lettersProtocol({ framing: framing.datagram() }),
    open: udpClient,
  },
  'HTTP/1.1': { ...web, lacks: ['per-request'], open: http1Client('') },
  'HTTP/1.1 with an offer of h2c': {
    ...web,
    lacks: ['per-request'],
    open: http1Client('connection: upgrade\r\nupgrade: h2c\r\n'),
  },
  'HTTP/2': { ...web, lacks: ['per-request', 'order'], open: http2Client },
  'a WebSocket of frames': {
    ...lines,
    lacks: [],
    protocol: (more) => httpProtocol({ name: 'web', websockets: { '/ws': lettersProtocol(more) } }),
    open: webSocketClient(true),
  },
  'a WebSocket of messages': {
    ...lines,
    lacks: ['per-request', 'order'],
    protocol: () => httpProtocol({ name: 'web', websockets: { '/ws': { requests: [Q] } } }),
    open: webSocketClient(false),
  },
};
