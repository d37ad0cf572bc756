import type { Texts } from './en.js'

export const ja: Texts = {
  name: '日本語',
  contracts: {
    'Contact.no_matches': 'メールアドレスか、国番号付きの電話番号を入力してください。',
    invalid_phone: '+81 3-1234-5678 のように、国番号付きの電話番号を入力してください。',
    needed_for_insurance: '保険を付ける場合は必須です。',
    too_heavy: 'この国へ送れる荷物は{{max}}kgまでです。',
    carrier_refused: '配送業者が荷物の引き受けを断りました。',
    fields: {
      recipient: '受取人',
      contact: 'メールまたは電話番号',
      address: '住所',
      country: '国',
      weight: '重量（kg）',
      value: '価格（€）',
      insured: '保険を付ける',
    },
  },
  page: {
    title: '荷物を送る',
    language: '言語',
    submit: '発送する',
    shipped: '発送を受け付けました。',
    tracking: '追跡番号：',
    notShipped: '発送できませんでした。',
    checkFields: 'エラーのある項目を確認してください。',
    standIn: '模擬配送業者',
    standInHint: 'このアプリ内で動作し、実際には何も配送しません。応答のしかたを選んでください。',
    behaviours: { accept: '引き受ける', refuse: '断る', hang: '応答しない', change: '応答の形式を変える' },
    history: 'サーガの履歴',
    noHistory: '荷物を送ると、各ステップとその取り消しが表示されます。',
    samples: '呼び出しのサンプル',
    metrics: 'メトリクス',
    docs: 'APIドキュメント',
  },
}
