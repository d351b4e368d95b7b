// One backend of an application, as a process that can be paused and killed.
const [application, port] = process.argv.slice(2);
(await import(`./${application}.mjs`)).serve(Number(port));
