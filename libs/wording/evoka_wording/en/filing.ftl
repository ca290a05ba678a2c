retracted = Retracted by { $name }: { $reason }
