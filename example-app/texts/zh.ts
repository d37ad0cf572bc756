import type { Texts } from './en.js'

export const zh: Texts = {
  name: '中文',
  contracts: {
    'Contact.no_matches': '请输入电子邮箱或带国家代码的电话号码。',
    invalid_phone: '必须是带国家代码的电话号码，例如 +86 10 1234 5678。',
    needed_for_insurance: '保价包裹必须填写此项。',
    too_heavy: '寄往该国家的包裹不能超过 {{max}} 千克。',
    carrier_refused: '承运商拒收了该包裹。',
    fields: {
      recipient: '收件人',
      contact: '邮箱或电话',
      address: '地址',
      country: '国家',
      weight: '重量（千克）',
      value: '价值（€）',
      insured: '保价',
    },
  },
  page: {
    title: '寄送包裹',
    language: '语言',
    submit: '寄出包裹',
    shipped: '下单成功。',
    tracking: '运单号：',
    notShipped: '包裹未寄出。',
    checkFields: '请检查标出的字段。',
    standIn: '模拟承运商',
    standInHint: '它在本应用内运行，不会真正寄送。请选择它的响应方式。',
    behaviours: { accept: '接受', refuse: '拒绝', hang: '不响应', change: '更改响应格式' },
    history: 'Saga 历史',
    noHistory: '寄出一个包裹，即可查看每个步骤及其撤销。',
    samples: '调用样本',
    metrics: '指标',
    docs: 'API 文档',
  },
}
