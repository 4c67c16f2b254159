import { byId, fill } from "../common/dom.js";
import { post } from "../common/graphql.js";
import { form, passwordField } from "./form.js";
import { end, texts, token } from "./page.js";

/** @param {import("../common/graphql.js").Result} result */
const isSpent = ({ errors }) => errors?.[0].extensions?.code === "INVALID_TOKEN";
const sayItIsSpent = () => end(texts.spent_title, texts.reset_spent, true);

/** @param {Record<string, FormDataEntryValue>} values */
async function save({ newPassword }) {
  const result = await post({ query: "mutation ($input: ResetPasswordInput!) { resetPassword(input: $input) }", variables: { input: { token, newPassword } } });
  if (isSpent(result)) return sayItIsSpent();
  return result.errors?.[0] ?? end(texts.reset_done_title, texts.reset_done);
}

// Any other failure of the check says nothing about the link, so the form is still worth trying.
if (isSpent(await post({ query: "query ($token: String!) { checkResetLink(token: $token) }", variables: { token } }))) {
  sayItIsSpent();
} else {
  fill(byId("content"), form([passwordField("newPassword", texts.new_password)], texts.reset_button, save));
  byId("newPassword").focus();
}
