const text = JSON.stringify(JSON.parse(require("fs").readFileSync(process.argv[2], "utf8")));
console.log(Buffer.byteLength(text), text.slice(0, 200));
