import { QRCodeSVG } from "qrcode.react";
import { useState } from "react";
import {
  type AccountFragment,
  ConfirmTotpDocument,
  DisableTotpDocument,
  EnrollTotpDocument,
  type EnrollTotpMutation,
  RegenerateRecoveryCodesDocument,
} from "../generated/graphql";
import { loadAccount, mutate } from "../portero";
import { Badge, Card } from "../ui/Card";
import { Code, Password } from "../ui/fields";
import { Form, type Values } from "../ui/Form";

export function Authenticator({ me }: { me: AccountFragment }) {
  const [enrollment, setEnrollment] = useState<EnrollTotpMutation["enrollTotp"]>();
  const [recoveryCodes, setRecoveryCodes] = useState<string[]>();

  async function enroll({ password }: Values) {
    setEnrollment((await mutate(EnrollTotpDocument, { password })).enrollTotp);
  }

  async function confirm({ code }: Values) {
    setRecoveryCodes((await mutate(ConfirmTotpDocument, { code })).confirmTotp);
    setEnrollment(undefined);
    await loadAccount();
  }

  async function manage({ password, intent }: Values) {
    if (intent === "disable") await mutate(DisableTotpDocument, { password });
    else setRecoveryCodes((await mutate(RegenerateRecoveryCodesDocument, { password })).regenerateRecoveryCodes);
    await loadAccount();
  }

  return (
    <Card title="Authenticator app" badge={<Badge good={me.totpEnabled}>{me.totpEnabled ? "on" : "off"}</Badge>}>
      {recoveryCodes ? (
        <>
          <p>Keep these recovery codes somewhere safe. Each logs you in once without the app, and they are not shown again.</p>
          <ul className="codes">{recoveryCodes.map((code) => <li key={code}>{code}</li>)}</ul>
          <button onClick={() => setRecoveryCodes(undefined)}>I have saved them</button>
        </>
      ) : enrollment ? (
        <Form key="confirm" onSubmit={confirm}>
          <p>Scan this with your app, or type the key <code>{enrollment.secret}</code>.</p>
          <QRCodeSVG value={enrollment.uri} size={176} marginSize={4} title="QR code of the key" />
          <Code />
          <div className="buttons">
            <button>Turn on</button>
            <button type="button" className="quiet" onClick={() => setEnrollment(undefined)}>Cancel</button>
          </div>
        </Form>
      ) : me.totpEnabled ? (
        <Form key="manage" onSubmit={manage}>
          <p>Every login asks for a code. Recovery codes left: {me.recoveryCodesLeft}.</p>
          <Password />
          <div className="buttons">
            <button className="quiet">New recovery codes</button>
            <button className="quiet danger" name="intent" value="disable">Turn off</button>
          </div>
        </Form>
      ) : (
        <Form key="enroll" onSubmit={enroll}>
          <p>Ask for a code from your phone at every login.</p>
          <Password />
          <button>Set up</button>
        </Form>
      )}
    </Card>
  );
}
