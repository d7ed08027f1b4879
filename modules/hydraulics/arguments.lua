return require "dowser.base.arguments"
