const http = require("node:http");

const server = http.createServer((request, response) => {
  const body = "hello " + request.url;
  response.writeHead(200, { "content-type": "text/plain; charset=utf-8", "content-length": Buffer.byteLength(body) });
  response.end(body);
});
server.headersTimeout = server.requestTimeout = 0;
server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }, () => console.log(String(server.address().port)));
