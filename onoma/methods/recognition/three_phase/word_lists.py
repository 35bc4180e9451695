"""The closed classes of Chinese that the method needs. The paper's own lists were not published; these are ours."""

COMPOUND_SURNAMES = (
    "欧阳 司马 诸葛 上官 司徒 夏侯 皇甫 尉迟 公孙 慕容 长孙 宇文 令狐 端木 南宫 轩辕 呼延 独孤 钟离 拓跋 完颜 耶律"
)
MODIFIERS = "小老阿"
APPELLATIONS = (
    "先生 女士 小姐 太太 夫人 教授 博士 老师 医生 大夫 同志 师傅 主任 局长 院长 校长 经理 书记 总理 将军 大妈 大爷 某"
)
NAME_NEIGHBOURS = "前原副驻在于到至往赴从由向对与和及同跟的是为任系等"

PLACE_SHORT_FORMS = "美英俄韩欧澳京津沪渝冀晋辽苏浙皖闽赣鲁豫鄂湘粤桂琼川蜀黔滇陕港"
"""Characters that stand for a country or province on their own."""
PAIRED_SHORT_FORMS = "中日法德意印朝越泰菲缅巴以伊加亚非台藏蒙埃叙乌葡"
"""Characters that do so only beside another short form, as in 中美."""

PLACE_SUFFIXES = (
    "省 市 县 区 镇 乡 村 州 郡 路 街 巷 山 峰 岭 江 河 溪 湖 湾 港 岛 站 桥 寺 庙 宫 城 "
    "自治区 自治州 自治县 特别行政区 特区 新区 地区 街道 大街 大道 胡同 广场 公园 花园 机场 车站 火车站 大桥 大厦 "
    "山脉 高原 平原 盆地 沙漠 草原 峡谷 海峡 半岛 群岛 水库 运河 油田 教堂 共和国 王国 帝国 体育场 体育馆 博物馆"
)
ORGANISATION_SUFFIXES = (
    "局 厅 部 署 院 所 厂 社 队 党 会 军 团 馆 "
    "公司 集团 银行 分行 大学 学院 中学 小学 学校 医院 法院 检察院 政府 议会 国会 省委 市委 县委 党委 政协 人大 "
    "委员会 常委会 协会 学会 商会 工会 基金会 联合会 理事会 联盟 组织 俱乐部 中心 交易所 事务所 办事处 办公室 实验室 "
    "出版社 通讯社 电视台 电台 日报 晚报 时报 大使馆 领事馆 代表团 乐团 剧团 军区 海军 空军 陆军 海关 饭店 酒店"
)
QUALIFYING_SUFFIXES = (
    "股份 有限 责任 控股 科技 技术 电子 电器 电力 通信 信息 软件 汽车 航空 航运 钢铁 石油 化工 制药 机械 食品 建筑 "
    "工程 工业 农业 商业 贸易 投资 证券 保险 发展 开发 国际 师范 理工 医科 科学 研究 教育 文化 艺术 音乐 足球 篮球 "
    "人民 公安 卫生 管理 财政 外交 国防 交通 铁路 附属 第一 第二 第三 中级 高级"
)

NUMERALS = "0123456789〇零一二两三四五六七八九十廿卅百千万亿"
NUMBER_PREFIXES = "第 约 近 百分之 千分之"
NUMBER_QUALIFIERS = "多 余 来 几"
TIME_UNITS = "世纪 年代 年 月份 月 日 号 时 点钟 点 分钟 分 秒 小时 个小时 个月 天 周 星期"
QUANTITY_UNITS = (
    "% ‰ 元 美元 欧元 英镑 日元 港元 块 角 米 公里 千米 厘米 毫米 公尺 英里 里 平方米 平方公里 立方米 公顷 亩 "
    "克 公斤 千克 斤 吨 升 毫升 度 岁 倍 成 "
    "个 位 名 人 人次 家 户 所 座 件 项 次 届 场 条 只 头 辆 架 艘 台 本 册 张 份 种 批 枚 票 层"
)
