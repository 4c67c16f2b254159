import { useSubscription } from "@apollo/client/react";
import { AccountChangedDocument, type AccountFragment, LogoutDocument } from "../generated/graphql";
import { forgetAccount, mutate } from "../portero";
import { Badge } from "../ui/Card";
import type { Settings } from "../ui/fields";
import { Form } from "../ui/Form";
import { Authenticator } from "./Authenticator";
import { Business } from "./Business";
import { Passkeys } from "./Passkeys";
import { Profile } from "./Profile";

async function logOut() {
  await mutate(LogoutDocument, {});
  forgetAccount();
}

export function AccountPage({ me, settings }: { me: AccountFragment; settings: Settings }) {
  // Each result lands in the cache under the account's id, which updates `me`.
  useSubscription(AccountChangedDocument);
  const active = me.status === "ACTIVE";

  return (
    <main className="wide">
      <header>
        <div>
          <h1>Hello, {me.firstName}</h1>
          <p>{me.email} · {me.role} <Badge good={active}>{me.status.toLowerCase()}</Badge></p>
        </div>
        <Form onSubmit={logOut}>
          <button className="quiet">Log out</button>
        </Form>
      </header>
      {settings.rolesNeedingApproval.includes(me.role) && <Business me={me} />}
      {active && (
        <>
          <Profile me={me} settings={settings} />
          <Authenticator me={me} />
          <Passkeys me={me} />
        </>
      )}
    </main>
  );
}
