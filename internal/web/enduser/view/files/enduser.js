// Every page works without this. It adds passkeys, reCAPTCHA v3, local times and a way to see a password.

const form = /** @type {HTMLFormElement} */ (document.querySelector("form[data-show]"));

/** @type {(name: string, value: string) => void} */
function send(name, value) {
  const input = form.querySelector(`input[name="${name}"]`) ?? form.appendChild(Object.assign(document.createElement("input"), { type: "hidden", name }));
  input.setAttribute("value", value);
}

for (const time of document.querySelectorAll("time")) {
  time.textContent = new Date(time.dateTime).toLocaleString(document.documentElement.lang, { dateStyle: "medium", timeStyle: "short" });
}

for (const input of /** @type {NodeListOf<HTMLInputElement>} */ (form.querySelectorAll("input[type=password]"))) {
  const button = Object.assign(document.createElement("button"), { type: "button", className: "reveal", ariaLabel: form.dataset.show, ariaPressed: "false" });
  const show = (/** @type {boolean} */ shown) => ([input.type, button.ariaPressed] = [shown ? "text" : "password", `${shown}`]);
  button.addEventListener("click", () => show(input.type === "password"));
  form.addEventListener("submit", () => show(false)); // or a password manager would not save it
  input.after(button);
}

// A token of reCAPTCHA v3 lasts two minutes, so it is asked for at the last moment.
const scored = /** @type {HTMLInputElement | null} */ (form.querySelector("input[data-sitekey]"));
let isScored = false;
form.addEventListener("submit", (event) => {
  const { grecaptcha } = /** @type {{grecaptcha?: {ready(then: () => void): void, execute(key?: string, options?: object): Promise<string>}}} */ (window);
  if (!scored || !grecaptcha || isScored) return void (isScored = false);
  event.preventDefault();
  grecaptcha.ready(async () => {
    scored.value = await grecaptcha.execute(scored.dataset.sitekey, { action: scored.dataset.action }).catch(() => "");
    isScored = true;
    setTimeout(() => form.requestSubmit(event.submitter)); // a form ignores this while its event runs
  });
});

/** @type {(text: string) => Uint8Array} */
const decode = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (character) => character.charCodeAt(0));
/** @type {(bytes: ArrayBuffer) => string} */
const encode = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes))).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");
/** @type {(entry: {id: string}) => object} */
const withBinaryId = (entry) => ({ ...entry, id: decode(entry.id) });

let ceremony = new AbortController();

/**
 * Asks the browser for a passkey, and submits the form with it. WebAuthn's own JSON conversions
 * are not used, since password managers' extensions lack them.
 * @param {HTMLButtonElement} button
 * @param {CredentialMediationRequirement} [mediation]
 */
async function usePasskey(button, mediation) {
  ceremony.abort();
  const { signal } = (ceremony = new AbortController());
  const body = new URLSearchParams({ do: "begin", csrf: form.csrf.value, as: form.as?.value ?? "" });
  const begun = await fetch(form.action, { method: "POST", body, signal });
  if (begun.redirected) return mediation || location.assign(begun.url); // such as to fresh proof
  const { token, options } = await begun.json();
  const publicKey = {
    ...options, challenge: decode(options.challenge), user: options.user && withBinaryId(options.user),
    allowCredentials: options.allowCredentials?.map(withBinaryId), excludeCredentials: options.excludeCredentials?.map(withBinaryId),
  };
  const action = button.dataset.passkey === "create" ? "create" : "get";
  const { id, type, response } = /** @type {PublicKeyCredential} */ (await navigator.credentials[action]({ publicKey, mediation, signal }));
  /** @type {Record<string, unknown>} */
  const answer = {};
  for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
    const bytes = Reflect.get(response, name);
    if (bytes) answer[name] = encode(bytes);
  }
  try {
    answer.transports = /** @type {AuthenticatorAttestationResponse} */ (response).getTransports();
  } catch {
    // Only a new credential has them, and they are only a hint.
  }
  send("ceremony", token);
  send("credential", JSON.stringify({ id, rawId: id, type, response: answer }));
  form.requestSubmit(button);
}

const passkey = /** @type {HTMLButtonElement | null} */ (form.querySelector("button[data-passkey]"));
if (passkey && window.PublicKeyCredential) {
  let isAsking = false;
  passkey.hidden = false;
  passkey.addEventListener("click", async (event) => {
    event.preventDefault();
    if (isAsking) return;
    isAsking = true;
    await usePasskey(passkey).catch(() => {
      form.querySelector(".note")?.remove();
      form.querySelector(".heading")?.after(Object.assign(document.createElement("p"), { className: "note bad", role: "alert", textContent: form.dataset.failed }));
    });
    isAsking = false;
  });
  // Autofill offers passkeys too. A challenge lasts five minutes. After a refusal it would only offer the same one again.
  if (form.querySelector("[autocomplete~=webauthn]") && !form.querySelector(".note.bad") && (await PublicKeyCredential.isConditionalMediationAvailable?.())) {
    const offer = () => isAsking || usePasskey(passkey, "conditional").catch(() => {});
    setInterval(offer, 4 * 60_000);
    offer();
  }
}

export {};
