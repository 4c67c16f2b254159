// The page reloads only for a new mail, so that it does not interrupt whoever reads it or copies a code.
const EVERY_MS = 2000;
const shown = document.body.dataset.newest ?? "";

setInterval(async () => {
  const answer = await fetch(location.href, { method: "HEAD" }).catch(() => undefined);
  if (answer?.ok && (answer.headers.get("Newest-Mail") ?? "") !== shown) location.reload();
}, EVERY_MS);
